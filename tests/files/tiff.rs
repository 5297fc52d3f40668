//! Kinds of TIFF that no encoder at hand writes, put together byte by byte.

use super::*;

const BITS: u16 = 258;
const PHOTOMETRIC: u16 = 262;
const SAMPLES: u16 = 277;
const EXTRA: u16 = 338;
const FORMAT: u16 = 339;

/// A big-endian file whose strips or tiles are `chunks`, all of one length.
fn tiff(size: (u16, u16), tags: &[(u16, &[u16])], chunks: &[&[u8]]) -> Vec<u8> {
    let length = chunks[0].len() as u16;
    let offsets: Vec<u16> = (0..chunks.len() as u16).map(|i| 8 + i * length).collect();
    let (lengths, width, height) = (vec![length; chunks.len()], [size.0], [size.1]);
    let is_tiled = tags.iter().any(|tag| tag.0 == 322);
    let (at, count) = if is_tiled { (324, 325) } else { (273, 279) };
    let mut tags = tags.to_vec();
    tags.extend([
        (256, &width[..]),
        (257, &height),
        (at, &offsets),
        (count, &lengths),
    ]);
    tags.sort();

    let mut file = [b"MM\0*\0\0\0\0", &chunks.concat()[..]].concat();
    let mut directory = (tags.len() as u16).to_be_bytes().to_vec();
    for (tag, values) in tags {
        let mut value: Vec<u8> = values.iter().flat_map(|v| v.to_be_bytes()).collect();
        if value.len() > 4 {
            let offset = file.len() as u32;
            file.append(&mut value);
            value.extend(offset.to_be_bytes());
        }
        value.resize(4, 0);
        directory.extend(
            [tag, 3, 0, values.len() as u16]
                .map(u16::to_be_bytes)
                .concat(),
        );
        directory.extend(value);
    }
    let offset = file.len() as u32;
    file[4..8].copy_from_slice(&offset.to_be_bytes());
    [file, directory, vec![0; 4]].concat()
}

fn row(width: u16, tags: &[(u16, &[u16])], chunks: &[&[u8]]) -> Picture {
    decode(&tiff((width, 1), tags, chunks)).unwrap()
}

#[test]
fn every_depth_from_1_to_64_bits_is_scaled() {
    for bits in 1..=64u16 {
        // White, then black.
        let packed = (!0u128 << (128 - bits)).to_be_bytes();
        let strip = &packed[..usize::from(2 * bits).div_ceil(8)];
        let white = if bits <= 8 { 255 } else { 65535 };
        for (photometric, known) in [(1, [white, 0]), (0, [0, white])] {
            let picture = row(
                2,
                &[(BITS, &[bits]), (PHOTOMETRIC, &[photometric])],
                &[strip],
            );
            assert_eq!(codes(&picture), known, "{bits} bits");
        }
    }
}

#[test]
fn twelve_bit_colour_is_unpacked() {
    let tags = [
        (BITS, &[12, 12, 12][..]),
        (PHOTOMETRIC, &[2]),
        (SAMPLES, &[3]),
    ];
    let picture = row(1, &tags, &[&[0x11, 0x12, 0x22, 0x33, 0x30]]);
    assert_eq!(codes(&picture), [0x1111, 0x2222, 0x3333]);
}

#[test]
fn a_palette_is_looked_up() {
    let palette = [0, 0xffff, 0x1111, 0x2222, 0x3333, 0x4444];
    let picture = row(
        2,
        &[(PHOTOMETRIC, &[3]), (320, &palette)],
        &[&[0b1000_0000]],
    );
    assert_eq!(codes(&picture), [0xff, 0x22, 0x44, 0, 0x11, 0x33]);
}

#[test]
fn alpha_is_read_as_the_file_declares_it() {
    let grey = |extra| {
        let tags = [
            (BITS, &[8][..]),
            (PHOTOMETRIC, &[1]),
            (SAMPLES, &[2]),
            (284, &[2]),
            (EXTRA, extra),
        ];
        codes(&row(1, &tags, &[&[20], &[51]]))
    };
    assert_eq!(
        [grey(&[1]), grey(&[2]), grey(&[0])],
        [&[100, 51][..], &[20, 51], &[20]]
    );
    let tags = [
        (BITS, &[64][..]),
        (PHOTOMETRIC, &[1]),
        (SAMPLES, &[2]),
        (EXTRA, &[2]),
        (FORMAT, &[3]),
    ];
    let straight = [3f64, 0.5].map(f64::to_be_bytes).concat();
    assert_eq!(row(1, &tags, &[&straight]).image().to_f32(), [1.5, 0.5]);
}

#[test]
fn a_double_too_large_for_a_float_stays_finite() {
    let tags = [(BITS, &[64][..]), (PHOTOMETRIC, &[1]), (FORMAT, &[3])];
    assert_eq!(
        row(1, &tags, &[&1e300f64.to_be_bytes()]).image().to_f32(),
        [f32::MAX]
    );
}

#[test]
fn inks_become_light() {
    let tags = [
        (BITS, &[8][..]),
        (PHOTOMETRIC, &[5]),
        (SAMPLES, &[5]),
        (EXTRA, &[2]),
    ];
    assert_eq!(
        codes(&row(1, &tags, &[&[255, 0, 0, 51, 9]])),
        [0, 204, 204, 9]
    );
}

#[test]
fn planar_tiles_are_cropped_and_interleaved() {
    let tiles: Vec<Vec<u8>> = (0..12).map(|tile| vec![tile; 16 * 16]).collect();
    let tiles: Vec<&[u8]> = tiles.iter().map(Vec::as_slice).collect();
    let tags = [
        (BITS, &[8][..]),
        (PHOTOMETRIC, &[2]),
        (SAMPLES, &[3]),
        (284, &[2]),
        (322, &[16]),
        (323, &[16]),
    ];
    let pixel = |i: u16| [0, 4, 8].map(|plane| plane + i % 17 / 16 + i / 17 / 16 * 2);
    let known: Vec<u16> = (0..17 * 18).flat_map(pixel).collect();
    assert_eq!(
        codes(&decode(&tiff((17, 18), &tags, &tiles)).unwrap()),
        known
    );
}

#[test]
fn orientation_and_fill_order_count() {
    let picture = row(
        2,
        &[(PHOTOMETRIC, &[1]), (266, &[2]), (274, &[8])],
        &[&[0b01]],
    );
    assert_eq!(
        (picture.shape().height_px, codes(&picture)),
        (2, vec![0, 255])
    );
}

#[test]
fn the_thumbnail_of_a_raw_file_is_not_taken_for_the_photograph() {
    let file = tiff(
        (1, 1),
        &[(PHOTOMETRIC, &[1]), (254, &[1]), (330, &[8])],
        &[&[0]],
    );
    assert!(
        decode(&file)
            .unwrap_err()
            .to_string()
            .contains("camera raw")
    );
}

// When the decoder does the cropping itself, it loses the end of some LZW tiles.
#[test]
fn cropped_lzw_tiles_are_whole() {
    use ::tiff::encoder::compression::{CompressionAlgorithm, Lzw};
    let mut random = fastrand::Rng::with_seed(5);
    for (width, height) in (1..32).flat_map(|width| [(width, 3), (width, 32)]) {
        let (mut tile, mut packed, mut known) = (vec![0; 32 * 32], Vec::new(), Vec::new());
        for row in tile.chunks_mut(32).take(height.into()) {
            row[..width.into()].fill_with(|| random.u8(..4));
            known.extend(row[..width.into()].iter().map(|&code| u16::from(code)));
        }
        Lzw.write_to(&mut packed, &tile).unwrap();
        let tags = [
            (BITS, &[8][..]),
            (PHOTOMETRIC, &[1]),
            (259, &[5]),
            (322, &[32]),
            (323, &[32]),
        ];
        let file = tiff((width, height), &tags, &[&packed]);
        assert_eq!(codes(&decode(&file).unwrap()), known);
    }
}

#[test]
fn a_channel_that_cannot_be_kept_is_never_passed_over_in_silence() {
    let grey_and = |extra: &[u16], compression: &[u16]| {
        let tags = [
            (BITS, &[8][..]),
            (PHOTOMETRIC, &[1]),
            (SAMPLES, &[2]),
            (EXTRA, extra),
            (259, compression),
        ];
        decode(&tiff((1, 1), &tags, &[&[20, 51]]))
    };
    assert!(grey_and(&[2], &[1]).unwrap().warnings().is_empty());
    assert!(grey_and(&[0], &[1]).unwrap().warnings()[0].contains("left out"));
    let refusal = grey_and(&[2], &[7]).unwrap_err().to_string();
    assert!(refusal.contains("grey with alpha"), "{refusal}");
}
