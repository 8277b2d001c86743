//! Leaves it to the user's program what Ctrl-C and other signals do.
//!
//! `cargo run` replaces itself with the program. This process has to stay, to relay the program's
//! output, so it outlives the signals and passes on those that only it has received.

pub(super) use self::system::Signals;

#[cfg(unix)]
mod system {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, ExitStatus};

    use rustix::process::{Pid, Signal, kill_process};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::SignalsInfo;
    use signal_hook::iterator::exfiltrator::WithRawSiginfo;

    const CAUGHT: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

    pub struct Signals(SignalsInfo<WithRawSiginfo>);

    impl Signals {
        /// From now on, these signals never end this process by themselves.
        pub fn catch() -> Option<Self> {
            SignalsInfo::new(CAUGHT).ok().map(Self)
        }

        /// `child` must not have been waited for, or its id may belong to another process.
        pub fn forward_to(&mut self, child: &Child) {
            for info in self.0.pending() {
                // A terminal signals the whole process group, so the child has got its own. Only
                // Linux tells the sender: a positive code stands for the kernel.
                let is_from_terminal = if cfg!(target_os = "linux") {
                    info.si_code > 0
                } else {
                    matches!(info.si_signo, SIGINT | SIGQUIT)
                };
                if !is_from_terminal && let Some(signal) = Signal::from_named_raw(info.si_signo) {
                    // The child may have ended already.
                    let _ = kill_process(Pid::from_child(child), signal);
                }
            }
        }

        /// If a signal has killed the child, it kills this process too, as it would `cargo run`.
        /// A shell stops a script or a loop only then, and not for an exit status.
        pub fn end_like(&self, status: ExitStatus) {
            if let Some(signal) = status.signal() {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::process::{Child, ExitStatus};

    /// The console sends Ctrl-C to the child itself, so there is nothing to pass on.
    pub struct Signals;

    impl Signals {
        pub fn catch() -> Option<Self> {
            let registered =
                signal_hook::flag::register(signal_hook::consts::SIGINT, Default::default());
            registered.ok().map(|_| Self)
        }

        pub fn forward_to(&mut self, _: &Child) {}

        pub fn end_like(&self, _: ExitStatus) {}
    }
}
