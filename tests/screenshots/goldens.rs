//! The reference makes our goldens, and every other back end is held against them.

use std::path::Path;

use roundel::golden::{Golden, GoldenError};
use roundel::{Backend, Image, Kernel, Renderer, SampleType};

use crate::scene::{Effect, Shot, shots};

fn render(shot: &Shot, backend: Backend) -> Image {
    shot.render(&mut Renderer::new(backend), SampleType::U8)
        .unwrap()
}

/// The golden as a fast path must meet it. The check works on a copy in `folder`, so that tests
/// which run at once do not remove each other's pictures.
pub fn golden(shot: &Shot, folder: &str) -> Golden {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("goldens")
        .join(folder);
    let file = format!("{}.png", shot.name);
    let kept = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/goldens")
        .join(&file);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::copy(kept, folder.join(file)).unwrap();
    let steps = match shot.effect {
        Effect::Exact | Effect::Alpha => 1.0,
        Effect::Blur | Effect::DepthOfField(_) => 2.0,
    };
    Golden::new(shot.name)
        .folder(folder)
        .tolerance(steps / 255.0)
        .read_only(true)
}

#[test]
fn the_reference_makes_the_goldens() {
    for shot in shots() {
        roundel::golden::assert(shot.name, &render(&shot, Backend::Reference));
    }
}

#[test]
fn the_cpu_matches_the_goldens() {
    for shot in shots() {
        golden(&shot, "cpu").assert(&render(&shot, Backend::Cpu));
    }
}

#[test]
fn every_gpu_matches_the_goldens() {
    for (api, mut gpu) in crate::support::gpus() {
        for shot in shots() {
            golden(&shot, &api).assert(&shot.render(&mut gpu, SampleType::U8).unwrap());
        }
    }
}

#[test]
fn every_golden_bites() {
    for shot in shots() {
        let kernel = &shot.kernel;
        // The last component is the faintest, and so the hardest to miss.
        let fewer = kernel.components().split_last().unwrap().1;
        let fewer = Kernel::new("fewer", kernel.edge(), kernel.support(), fewer).unwrap();
        let spoilt = |spoil: &dyn Fn(&mut Shot)| {
            let mut shot = shot.clone();
            spoil(&mut shot);
            shot
        };
        let check = |shot: &Shot| golden(shot, "faults").check(&render(shot, Backend::Cpu));
        // A stale golden would see every fault.
        check(&shot).unwrap();
        for (fault, faulty) in [
            ("2% wider", spoilt(&|shot| shot.radius_px *= 1.02)),
            ("2% narrower", spoilt(&|shot| shot.radius_px *= 0.98)),
            (
                "a dropped component",
                spoilt(&|shot| shot.kernel = fewer.clone()),
            ),
            ("gamma space", spoilt(&|shot| shot.power = 1.0 / 2.2)),
        ] {
            let result = check(&faulty);
            let is_seen = matches!(result, Err(GoldenError::Mismatch { .. }));
            assert!(is_seen, "{} does not see {fault}: {result:?}", shot.name);
        }
    }
}
