//! Ends tidily when interrupted, and quietly when a codec gives up.

/// Crates whose panics the library catches, and reports as a damaged file.
const CODECS: [&str; 9] = [
    "exr-", "fax-", "image-", "jpeg-", "moxcms-", "png-", "tiff-", "weezl-", "zune-",
];

pub fn install() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |place| place.file());
        let mut folders = file
            .split(['/', '\\'])
            .rev()
            .skip_while(|&name| name != "src");
        if !(folders.nth(1)).is_some_and(|name| CODECS.iter().any(|c| name.starts_with(c))) {
            report(panic);
        }
    }));
    #[cfg(unix)]
    remove_temporary_files_on_signals();
}

/// If this cannot be set up, a signal still leaves every finished file whole.
#[cfg(unix)]
fn remove_temporary_files_on_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    // Catching SIGXFSZ turns a limit on file size into an ordinary error from `write`.
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    let _ = std::thread::Builder::new().spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            roundel::files::abandon_writes(|| drop(emulate_default_handler(signal)));
        }
    });
}
