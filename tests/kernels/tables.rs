use roundel::design::Profile;

const PLAIN: &str = "0,0.5\n0.75,0.8\n1,1\n1.25,0\n";

fn expected() -> Profile {
    Profile::from_points([(0.0, 0.5), (0.75, 0.8), (1.0, 1.0), (1.25, 0.0)]).unwrap()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let german = PLAIN.replace(',', ";").replace('.', ",");
    for text in [
        PLAIN.to_owned(),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', "\r\n,\r\n\r\n"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', "   "),
        PLAIN.replace(',', " , "),
        german.clone(),
        german.replace(';', "\t"),
        german.replace(';', " "),
        format!("\u{feff}sep=;\n{german}"),
        format!("50 mm lens, \"f/1.4\nmeasured,2024\n\nradius,brightness\nmm,cd/m2\n{PLAIN}"),
        format!("# by hand\n{PLAIN}"),
        "\"0\",\"0,5\"\n\"0,75\",\"0,8\"\n\"1\",\"1\"\n\"1,25\",\"0\"".into(),
        "0,50%\n7.5E-1,80%\n1,100%\n1,100%\n1.25,0%".into(),
        "0,0.5,centre\n0.75,0.8\n1,1,rim\n1.25,0".into(),
        ";0;0,5;\n;0,75;0,8;\n;1;1;\n;1,25;0;".into(),
        "1.25,0\n1,1\n0.75,0.8\n0,0.5".into(),
        "Brightness,Radius (mm)\n0.5,0\n0.8,0.75\n1,1\n0,1.25".into(),
        ",radius,brightness\n0,0,0.5\n1,0.75,0.8\n2,1,1\n3,1.25,0".into(),
        "0,000;0,500\n0,750;0,800\n1,000;1,000\n1,250;0,000".into(),
    ] {
        let profile = Profile::from_table(text.as_bytes());
        assert_eq!(
            profile.map_err(|error| error.to_string()),
            Ok(expected()),
            "{text:?}"
        );
    }
}

#[test]
fn a_table_reads_the_same_in_any_encoding() {
    let text = format!("Größe,Helligkeit\r\n{PLAIN}");
    let marked = format!("\u{feff}{text}");
    let encodings: [Vec<u8>; 4] = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|latin_1| latin_1 as u8).collect(),
    ];
    for bytes in encodings {
        assert_eq!(Profile::from_table(&bytes).unwrap(), expected());
    }
}

#[test]
fn an_ambiguous_or_impossible_table_is_refused_with_its_line() {
    for (text, message) in [
        ("0,1\n0,5,0,8\n1,0", "line 2: there are more values"),
        (
            "r;b\n0;1,500\n2;1,250\n3;0",
            "line 2: \"1,500\" may be a fraction or thousands",
        ),
        (
            "0;1.500\n250;400\n300;0",
            "line 1: \"1.500\" may be a fraction or thousands",
        ),
        ("0;1.250,5\n1;0", "with no thousands separator"),
        // A damaged first row must not pass for a title.
        (
            "radius,brightness\nn/a,1\n0.5,1\n1,0",
            "line 2: \"n/a\" is not a plain number",
        ),
        (
            "0,1\r\n\r\n0.5,#REF!\r\n1,0",
            "line 3: \"#REF!\" is not a plain number",
        ),
        (
            "0,1\n#REF!,1\n1,0",
            "line 2: \"#REF!\" is not a plain number",
        ),
        ("0,1\n0.5,\n1,0", "line 2: a row needs both"),
        (
            "0,1\n0.5,nan\n1,0",
            "line 2: a value is not a finite number",
        ),
        ("-1,0\n0,1\n1,0", "line 1: the radius -1 is negative"),
        ("0,1\n2,1\n1,0", "line 3: the radius 1 comes after 2"),
        ("0,1\n1,1\n1,0", "line 3: the radius 1 has two brightnesses"),
        ("0,1\n1e300,0", "line 2: the last radius"),
        ("0,0\n1,0", "the peak brightness is 0"),
        ("radius,brightness\n0,1", "at least two rows"),
        ("", "at least two rows"),
        ("PK\x03\x04", "save the sheet as CSV"),
        (&"0,1\n".repeat(20_001), "at most 20000 rows"),
        (&" ".repeat(2 << 20), "at most 1 MiB"),
    ] {
        let found = Profile::from_table(text.as_bytes())
            .unwrap_err()
            .to_string();
        assert!(found.contains(message), "{message:?} is not in {found:?}");
    }
}

#[test]
fn rows_are_joined_by_straight_segments() {
    let profile = Profile::from_points([(1.0, 4.0), (2.0, 8.0), (4.0, 0.0)]).unwrap();
    let levels = [0.0, 1.5, 3.5, 5.0].map(|r| profile.brightness(r));
    assert_eq!(levels, [4.0, 6.0, 2.0, 0.0].map(Some));
}
