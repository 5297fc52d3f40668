use roundel::Kernel;
use roundel::design::{Design, DesignError, Method, Plot, Profile, outside_ripple};

use crate::{disc_ripple, extremes};

fn worst(kernel: &Kernel) -> f64 {
    let (inside, outside) = disc_ripple(kernel);
    inside.max(outside)
}

// The figures for 1 to 6 components are those of Olli Niemitalo's own later refit.
#[test]
fn a_cold_start_reaches_the_best_known_discs() {
    let records = [
        0.2324, 0.07593, 0.02653, 0.009646, 0.003592, 0.001359, 0.00052, 0.00021,
    ];
    for (count, record) in (1..).zip(records) {
        let kernel = Design::new(count).run().unwrap();
        assert_eq!(kernel.components().len(), count);
        assert!(
            worst(&kernel) <= 1.005 * record,
            "{count}: {}",
            worst(&kernel)
        );
        assert!((kernel.profile(kernel.edge()) - 0.5).abs() < 1e-5);
    }
}

#[test]
fn every_run_gives_the_same_kernel_and_progress_rises_to_one() {
    let mut shares = Vec::new();
    let kernel = Design::new(4)
        .run_with_progress(|done| shares.push(done))
        .unwrap();
    assert_eq!(kernel, Design::new(4).run().unwrap());
    assert!(
        shares.len() > 5 && shares.is_sorted() && shares.last() == Some(&1.0),
        "{shares:?}"
    );
}

#[test]
fn a_wider_transition_leaves_less_ripple() {
    let profile = Profile::default().transition(0.5).unwrap();
    let kernel = Design::new(3).profile(profile.clone()).run().unwrap();
    assert!(kernel.support() == 1.5 && worst(&kernel) < 0.0024);
    assert_eq!(Profile::resembling(&kernel), Some(profile));
}

#[test]
fn the_stop_weight_is_the_ratio_of_the_ripples_as_measured() {
    let kernel = Design::new(4).stop_weight(8.0).run().unwrap();
    let (inside, outside) = disc_ripple(&kernel);
    assert!((inside / outside - 8.0).abs() < 0.01);
    let ripple = Profile::default().ripple(&kernel);
    assert!((ripple.inside / inside - 1.0).abs() < 1e-3);
    assert!((ripple.outside / outside - 1.0).abs() < 1e-3);
    assert!((outside_ripple(&kernel) * (1.0 + inside) / outside - 1.0).abs() < 1e-3);
}

// Giving up the lower half of the ripple should double it at most. Zero everywhere is also
// non-negative, and a search with one component can end there.
#[test]
fn a_non_negative_disc_never_dips_and_costs_under_twice_the_ripple() {
    for count in 1..=6 {
        let kernel = Design::new(count).non_negative(true).run().unwrap();
        assert!(
            extremes(&kernel, 0.0, 1.2 * 2f64.sqrt()).0 >= 0.0,
            "{count}"
        );
        let flat = Kernel::preset(&format!("flat-{count}")).unwrap();
        assert!(
            worst(&kernel) < 2.0 * worst(&flat),
            "{count}: {}",
            worst(&kernel)
        );
    }
}

#[test]
fn a_cap_on_the_weights_holds_and_costs_little() {
    for (cap, limit) in [(20.0, 0.0039), (5.0, 0.0051), (1.0, 0.007)] {
        let kernel = Design::new(5).max_weight(cap).run().unwrap();
        assert!(kernel.components().iter().all(|term| term.weight() <= cap));
        assert!(worst(&kernel) < limit, "{cap}: {}", worst(&kernel));
    }
}

#[test]
fn a_gaussian_is_one_real_component() {
    let kernel = Design::new(5)
        .profile(Profile::named("gaussian").unwrap())
        .run()
        .unwrap();
    assert_eq!(kernel.components().len(), 1);
    assert!((kernel.edge() - 1.0).abs() < 1e-5 && (kernel.profile(2.0) - 0.0625).abs() < 1e-6);
}

#[test]
fn a_table_is_followed_in_its_own_units() {
    let level = |r: f64| 200.0 * (1.0 - (r / 40.0).powi(2)).powi(3);
    let points = (0..=80)
        .map(|step| f64::from(step) / 2.0)
        .map(|r| (r, level(r)));
    let kernel = Design::new(3)
        .profile(Profile::from_points(points).unwrap())
        .run()
        .unwrap();
    assert_eq!(kernel.support(), 40.0);
    assert!(
        (0..=40)
            .map(f64::from)
            .all(|r| (kernel.profile(r) - level(r)).abs() < 0.2)
    );
    assert!((level(kernel.edge()) - 100.0).abs() < 0.5);
}

// Followed to its end and then cut, it would be a square.
#[test]
fn a_table_that_ends_bright_becomes_a_round_disc() {
    let profile = Profile::from_points([(0.0, 1.0), (1.2, 1.0)]).unwrap();
    assert_eq!(profile.hard_edge(), Some((1.0, 1.2)));
    assert!(worst(&Design::new(3).profile(profile).run().unwrap()) < 0.0267);
}

#[test]
fn any_table_gives_a_kernel_that_keeps_its_constraints() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..16 {
        let (unit, peak) = (10f64.powi(random.i32(-3..4)), 10f64.powi(random.i32(-4..5)));
        let points: Vec<(f64, f64)> = (0..random.u32(2..9))
            .map(|at| (unit * f64::from(at), peak * random.f64()))
            .collect();
        let profile = Profile::from_points(points.clone()).unwrap();
        let design = Design::new(random.usize(2..5))
            .profile(profile.clone())
            .max_weight(30.0);
        let kernel = design.non_negative(case % 2 == 0).run().unwrap();
        assert!(profile.ripple(&kernel).worst() < 0.5, "{points:?}");
        assert!(
            kernel
                .components()
                .iter()
                .all(|term| term.weight() <= 30.0 * peak)
        );
        let least = extremes(&kernel, 0.0, kernel.support() * 2f64.sqrt()).0;
        assert!(case % 2 == 1 || least >= 0.0, "{least} for {points:?}");
    }
}

#[test]
fn the_fourier_method_is_a_series_under_one_envelope() {
    let series = |count| Design::new(count).method(Method::Fourier).run().unwrap();
    let kernel = series(5);
    let second = kernel.components()[1];
    for (harmonic, term) in (0..).zip(kernel.components()) {
        assert_eq!(term.decay, second.decay);
        assert!((term.chirp - f64::from(harmonic) * second.chirp).abs() < 1e-9);
    }
    assert!(worst(&kernel) < 0.08 && worst(&series(8)) < 0.015);
}

#[test]
fn settings_that_cannot_be_honoured_are_refused() {
    for design in [
        Design::new(0),
        Design::new(13),
        Design::new(3).stop_weight(f64::NAN),
        Design::new(3).max_weight(0.0),
    ] {
        assert!(
            matches!(design.run(), Err(DesignError::OutOfRange { .. })),
            "{design:?}"
        );
    }
    let series = Design::new(3).method(Method::Fourier).non_negative(true);
    assert!(matches!(
        series.run(),
        Err(DesignError::NeedsMinimax { .. })
    ));
    assert!(Profile::default().transition(0.0).is_err());
}

#[test]
fn the_plot_is_labelled_and_a_name_in_it_stays_text() {
    let disc = Kernel::preset("flat-3").unwrap();
    let kernel = Kernel::new("<script>&", disc.edge(), 1.2, disc.components()).unwrap();
    let svg = Plot::new(&kernel).to_svg().unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script"));
    assert!(svg.contains("2.65 inside, 2.65 outside") && svg.contains("data:image/png"));
    assert_eq!(svg.matches("chirp").count(), 3);
}

#[test]
fn an_axis_labels_zero_without_its_rounding_error() {
    let flat = Kernel::preset("flat-5").unwrap();
    assert!(!Plot::new(&flat).to_svg().unwrap().contains("e-17"));
}

#[test]
fn the_plot_shows_zero_as_grey_and_the_maximum_as_white() {
    let bytes = Plot::new(&Kernel::preset("ring").unwrap())
        .to_png()
        .unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    // The 2-D kernel is 400 pixels wide, around (976, 280).
    let grey = |right: usize, down: usize| pixels[3 * ((280 + down) * width + 976 + right)];
    assert!(grey(0, 0).abs_diff(128) <= 1 && grey(195, 195).abs_diff(128) <= 1);
    assert!(grey(140, 0) >= 253 && grey(100, 100) >= 253);
}
