//! Reads a program's two pipes as they fill.

use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use super::signals::Signals;

/// Once the child has ended, its pipes are waited on for this long in all. If they are still open
/// then, it has left a process behind, for which Cargo would not wait either.
const WAIT_AFTER_EXIT: Duration = Duration::from_millis(500);

/// More than the pipes can hold, so any further output is from a process that was left behind.
const BYTES_AFTER_EXIT: usize = 4 << 20;

/// How long an unfinished line is held back. It may be a prompt that waits for the user.
const PARTIAL_LINE_DELAY: Duration = Duration::from_millis(50);
/// The size of one read, and the longest unfinished line that is held back.
const CHUNK_SIZE: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stream {
    Stdout,
    Stderr,
}

/// Whole lines or, after a pause, an unfinished one.
pub(super) struct Piece<'a> {
    pub stream: Stream,
    pub bytes: &'a [u8],
}

struct Chunk {
    stream: Stream,
    bytes: Vec<u8>,
}

fn read_in_background(
    mut pipe: impl Read + Send + 'static,
    stream: Stream,
    sender: SyncSender<Chunk>,
) {
    std::thread::spawn(move || {
        let mut buffer = vec![0; CHUNK_SIZE];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if sender.send(Chunk { stream, bytes: buffer[..length].to_vec() }).is_err() {
                break;
            }
        }
    });
}

/// Runs `command`, and gives `take` what it writes to its pipes. Reading stops when `take` returns
/// false.
pub(super) fn run_piped(
    command: &mut Command,
    mut signals: Option<&mut Signals>,
    take: &mut dyn FnMut(Piece<'_>) -> bool,
) -> io::Result<ExitStatus> {
    let mut child = command.spawn()?;
    let mut forwarders = forwarders(&child);
    let (sender, receiver) = sync_channel(4);
    if let Some(pipe) = child.stdout.take() {
        read_in_background(pipe, Stream::Stdout, sender.clone());
    }
    if let Some(pipe) = child.stderr.take() {
        read_in_background(pipe, Stream::Stderr, sender.clone());
    }
    drop(sender);

    let mut lines = LineBuffers::new(take);
    let mut waited_after_exit = Duration::ZERO;
    let mut bytes_after_exit = 0;
    while waited_after_exit < WAIT_AFTER_EXIT && bytes_after_exit < BYTES_AFTER_EXIT {
        let has_ended = poll(&mut child, signals.as_deref_mut())?.is_some();
        let started = Instant::now();
        let received = receiver.recv_timeout(PARTIAL_LINE_DELAY);
        if has_ended {
            waited_after_exit += started.elapsed();
            bytes_after_exit += received.as_ref().map_or(0, |chunk| chunk.bytes.len());
        }

        let keeps_reading = match received {
            Ok(chunk) => lines.push(chunk),
            Err(RecvTimeoutError::Timeout) => lines.flush(),
            Err(RecvTimeoutError::Disconnected) => false,
        };
        if !keeps_reading {
            forwarders.clear();
            break;
        }
    }
    lines.flush();

    // This ends the reading threads, which closes the pipes.
    drop(receiver);
    for mut forwarder in forwarders {
        // Without it, only the output of the process that was left behind is lost.
        let _ = forwarder.spawn();
    }

    let Some(signals) = signals else { return child.wait() };
    loop {
        if let Some(status) = poll(&mut child, Some(signals))? {
            signals.end_like(status);
            return Ok(status);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The child's status if it has ended. Until then, it gets the signals that have arrived.
fn poll(child: &mut Child, signals: Option<&mut Signals>) -> io::Result<Option<ExitStatus>> {
    let status = child.try_wait()?;
    if let (None, Some(signals)) = (status, signals) {
        signals.forward_to(child);
    }
    Ok(status)
}

/// Commands that go on copying the child's pipes to our own streams after this process has ended.
/// A process that the child has left behind would otherwise be killed by its next write.
#[cfg(unix)]
fn forwarders(child: &Child) -> Vec<Command> {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::process::Stdio;

    let forwarder = |pipe: BorrowedFd<'_>, to: Stdio| {
        let mut cat = Command::new("cat");
        cat.stdin(pipe.try_clone_to_owned().ok()?).stdout(to).stderr(Stdio::null());
        Some(cat)
    };
    let stdout =
        child.stdout.as_ref().and_then(|pipe| forwarder(pipe.as_fd(), io::stdout().into()));
    let stderr =
        child.stderr.as_ref().and_then(|pipe| forwarder(pipe.as_fd(), io::stderr().into()));
    stdout.into_iter().chain(stderr).collect()
}

#[cfg(not(unix))]
fn forwarders(_: &Child) -> Vec<Command> {
    Vec::new()
}

/// Holds back the unfinished line of each stream. Its methods return false once `take` has.
struct LineBuffers<'a> {
    pending: [Chunk; 2],
    take: &'a mut dyn FnMut(Piece<'_>) -> bool,
}

impl<'a> LineBuffers<'a> {
    fn new(take: &'a mut dyn FnMut(Piece<'_>) -> bool) -> Self {
        let empty = |stream| Chunk { stream, bytes: Vec::new() };
        Self { pending: [Stream::Stdout, Stream::Stderr].map(empty), take }
    }

    fn push(&mut self, chunk: Chunk) -> bool {
        let bytes = &mut self.pending[chunk.stream as usize].bytes;
        bytes.extend(chunk.bytes);

        let lines_end = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let length = if bytes.len() - lines_end > CHUNK_SIZE { bytes.len() } else { lines_end };
        self.pass_on(chunk.stream, length)
    }

    /// Passes on the unfinished lines too.
    fn flush(&mut self) -> bool {
        let mut is_wanted = true;
        for stream in [Stream::Stdout, Stream::Stderr] {
            is_wanted &= self.pass_on(stream, self.pending[stream as usize].bytes.len());
        }
        is_wanted
    }

    fn pass_on(&mut self, stream: Stream, length: usize) -> bool {
        let bytes = &mut self.pending[stream as usize].bytes;
        let is_wanted = length == 0 || (self.take)(Piece { stream, bytes: &bytes[..length] });
        bytes.drain(..length);
        is_wanted
    }
}
