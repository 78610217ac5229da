//! Ending on Ctrl-C or SIGTERM without leaving an unfinished file.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mpsim::geogrid::io::discard_unfinished;

/// The shells' code for a program that Ctrl-C ended.
pub const INTERRUPTED_CODE: u8 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static CAN_CANCEL: AtomicBool = AtomicBool::new(false);

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// From here on the job asks whether it [`was_interrupted`]. A second Ctrl-C does not wait for that.
pub fn leave_cancelling_to_the_job() {
    CAN_CANCEL.store(true, Relaxed);
}

pub fn listen() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let interrupt = || {
            if INTERRUPTED.swap(true, Relaxed) || !CAN_CANCEL.load(Relaxed) {
                discard_unfinished(|| std::process::exit(INTERRUPTED_CODE.into()));
            }
        };
        ctrlc::set_handler(interrupt).ok();
        #[cfg(unix)]
        listen_for_termination();
    });
}

/// ctrlc could hear SIGTERM too, but only with SIGHUP, which `nohup` means to be ignored.
#[cfg(unix)]
fn listen_for_termination() {
    use signal_hook::{consts::SIGTERM, iterator::Signals, low_level::emulate_default_handler};
    /// It only waits, and a limit on address space counts its stack.
    const STACK_BYTES: usize = 128 << 10;
    let wait = || {
        if Signals::new([SIGTERM]).is_ok_and(|mut signals| signals.forever().next().is_some()) {
            discard_unfinished(|| drop(emulate_default_handler(SIGTERM)));
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(wait).ok();
}
