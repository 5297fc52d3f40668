//! Decoding, blurring and encoding at the same time, each on its own frame.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::thread;
use std::time::Duration;

use anyhow::Context;

/// How soon a stop is noticed while the input is idle.
const PATIENCE: Duration = Duration::from_millis(100);

/// Passes each of `load`'s items through `render` to `store`, in order, until `store` breaks.
///
/// Frames are handed over directly, with no queue, so at most three are in memory.
pub fn overlap<A: Send + 'static, B: Send>(
    mut load: impl Iterator<Item = A> + Send + 'static,
    mut render: impl FnMut(A) -> B,
    store: impl FnMut(B) -> ControlFlow<()> + Send,
) -> anyhow::Result<()> {
    const NO_THREAD: &str = "could not start a thread";
    let (to_render, loaded) = sync_channel(0);
    let (to_store, rendered) = sync_channel(0);
    // After a break this thread is left behind, since it may wait on a pipe for ever.
    let loader = thread::Builder::new()
        .spawn(move || load.try_for_each(|item| to_render.send(item).map_err(drop)))
        .context(NO_THREAD)?;
    thread::scope(move |scope| {
        let storer = thread::Builder::new()
            .spawn_scoped(scope, || rendered.into_iter().try_for_each(store))
            .context(NO_THREAD)?;
        while !storer.is_finished() {
            match loaded.recv_timeout(PATIENCE) {
                Ok(item) => {
                    if to_store.send(render(item)).is_err() {
                        break;
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    // A loader that panicked must not pass for the end of the frames.
                    let _ = loader.join().map_err(resume_unwind);
                    break;
                }
            }
        }
        drop(to_store);
        Ok(())
    })
}
