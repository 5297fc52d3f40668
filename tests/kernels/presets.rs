use roundel::Kernel;
use roundel::design::Profile;

use crate::{disc_ripple, folder, roundel};

const RECIPES: &str = include_str!("../../assets/kernels/regenerate.sh");

fn recipe(name: &str) -> Option<&'static str> {
    RECIPES
        .lines()
        .find_map(|line| line.strip_prefix(&format!("preset {name} ")))
}

#[test]
fn every_preset_has_its_name_its_shape_and_a_source() {
    assert_eq!(Kernel::preset_names().count(), 26);
    for name in Kernel::preset_names() {
        let kernel = Kernel::preset(name).unwrap();
        assert_eq!(kernel.name(), name);
        let shape = Profile::names()
            .find(|shape| *shape == name)
            .or(Some("disc"));
        assert_eq!(Profile::resembling(&kernel).unwrap().name(), shape);
        assert!(
            recipe(name).is_some() || name.starts_with("niemitalo-"),
            "{name}"
        );
    }
}

// The last digits of a search depend on the processor, so profiles are compared and not bits.
#[test]
fn the_recipes_still_make_the_presets() {
    let folder = folder("recipes");
    for name in [
        "disc-1",
        "disc-3",
        "disc-5",
        "flat-4",
        "soap-bubble",
        "ring",
        "soft",
        "gaussian",
    ] {
        let output = roundel(
            &folder,
            &format!("design -o k.json {}", recipe(name).unwrap()),
        );
        assert!(output.status.success(), "{output:?}");
        let made = Kernel::load(folder.join("k.json")).unwrap();
        let kept = Kernel::preset(name).unwrap();
        assert!(made.support() == kept.support() && (made.edge() - kept.edge()).abs() < 1e-4);
        for r in (0..=1414).map(|step| kept.support() * f64::from(step) / 1000.0) {
            assert!(
                (made.profile(r) - kept.profile(r)).abs() < 2e-4,
                "{name} at {r}"
            );
        }
    }
}

#[test]
fn the_published_discs_have_their_published_ripple() {
    for (count, ripple) in (1..).zip([0.2326, 0.0773, 0.0274, 0.0109, 0.00412, 0.00199]) {
        let (inside, outside) =
            disc_ripple(&Kernel::preset(&format!("niemitalo-{count}")).unwrap());
        assert!(
            (inside.max(outside) / ripple - 1.0).abs() < 0.005,
            "{count}"
        );
    }
}

// The limits are 2% and 0.1%, and the rest is left for pixels and resampling.
#[test]
fn the_default_disc_is_too_dark_outside_for_rings_to_show() {
    assert_eq!(Kernel::default().name(), "disc-5");
    let (inside, outside) = disc_ripple(&Kernel::default());
    assert!(inside < 0.012 && outside < 0.0006, "{inside} {outside}");
}

#[test]
fn every_disc_is_half_bright_at_its_edge_and_better_than_the_last() {
    let mut last = (1.0, 1.0);
    for count in 1..=8 {
        let kernel = Kernel::disc(count).unwrap();
        assert_eq!(kernel.components().len(), count);
        assert!((kernel.profile(kernel.edge()) - 0.5).abs() < 1e-5);
        let ripple = disc_ripple(&kernel);
        assert!(ripple.0 < last.0 && ripple.1 < last.1);
        last = ripple;
    }
    assert!(Kernel::disc(0).is_err() && Kernel::disc(9).is_err());
}

#[test]
fn the_two_smallest_discs_are_the_flat_ones() {
    for count in 1..=2 {
        let flat = Kernel::preset(&format!("flat-{count}")).unwrap();
        assert_eq!(Kernel::disc(count).unwrap().components(), flat.components());
    }
}
