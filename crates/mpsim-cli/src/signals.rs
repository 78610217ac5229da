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

fn interrupt() {
    if INTERRUPTED.swap(true, Relaxed) || !CAN_CANCEL.load(Relaxed) {
        discard_unfinished(|| std::process::exit(INTERRUPTED_CODE.into()));
    }
}

pub fn listen() {
    static ONCE: Once = Once::new();
    ONCE.call_once(start_listening);
}

/// ctrlc could hear SIGTERM too, but only with SIGHUP, which `nohup` means to be ignored.
#[cfg(unix)]
fn start_listening() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::{iterator::Signals, low_level::emulate_default_handler};
    let wait = || {
        for signal in Signals::new([SIGINT, SIGTERM]).iter_mut().flat_map(Signals::forever) {
            match signal {
                SIGINT => interrupt(),
                _ => discard_unfinished(|| drop(emulate_default_handler(signal))),
            }
        }
    };
    std::thread::Builder::new().spawn(wait).ok();
    fail_plainly_at_a_memory_limit();
}

/// An allocation that no estimate foresaw says that it failed, and aborts. Under `ulimit` that is a
/// failed job, and no reason to dump core.
#[cfg(unix)]
fn fail_plainly_at_a_memory_limit() {
    use rustix::process::{Resource, getrlimit};
    if [Resource::As, Resource::Data].into_iter().any(|kind| getrlimit(kind).current.is_some()) {
        let always = std::sync::Arc::new(AtomicBool::new(true));
        signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, always)
            .ok();
    }
}

#[cfg(not(unix))]
fn start_listening() {
    ctrlc::set_handler(interrupt).ok();
}
