//! Leaves no unfinished file when a signal ends the program.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::store;

pub fn install() {
    // SAFETY: ignoring a signal installs no code. Passing `ulimit -f` then fails the write instead of killing us.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            store::remove_all_then(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}

/// True under `nohup`, for example, whose choice must stand.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid sigaction, and with a null new action the call only reports the current one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
