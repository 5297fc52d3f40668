use super::*;
#[test]
fn explore() {
    for name in [
        "disc-5",
        "niemitalo-5",
        "disc-3",
        "disc-8",
        "gaussian",
        "soap-bubble",
    ] {
        let Ok(k) = Kernel::preset(name) else {
            continue;
        };
        for r in [
            1., 2., 4., 6., 8., 10., 12., 14., 16., 18., 20., 22., 24., 26., 28., 30., 32., 36.,
            40., 44., 48., 56., 64., 90., 128., 200., 256.,
        ] {
            let mut best = 1e9f64;
            for _ in 0..5 {
                let t = std::time::Instant::now();
                Plan::new(&k, r, false);
                best = best.min(t.elapsed().as_secs_f64());
            }
            let p = Plan::new(&k, r, false);
            println!(
                "{name} {r}: {p} {:.0} madds {:.0}us",
                p.multiply_adds(),
                best * 1e6
            );
        }
    }
}
