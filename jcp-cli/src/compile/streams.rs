//! Reads a program's two pipes as they fill.

use std::io::{self, Read};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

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
    take: &mut dyn FnMut(Piece<'_>) -> bool,
) -> io::Result<ExitStatus> {
    let mut child = command.spawn()?;
    let (sender, receiver) = sync_channel(4);
    if let Some(pipe) = child.stdout.take() {
        read_in_background(pipe, Stream::Stdout, sender.clone());
    }
    if let Some(pipe) = child.stderr.take() {
        read_in_background(pipe, Stream::Stderr, sender.clone());
    }
    drop(sender);

    let mut pending =
        [Stream::Stdout, Stream::Stderr].map(|stream| Chunk { stream, bytes: Vec::new() });
    let mut flush = |chunk: &mut Chunk, length: usize| {
        let is_wanted =
            length == 0 || take(Piece { stream: chunk.stream, bytes: &chunk.bytes[..length] });
        chunk.bytes.drain(..length);
        is_wanted
    };

    let mut keeps_reading = true;
    while keeps_reading {
        match receiver.recv_timeout(PARTIAL_LINE_DELAY) {
            Ok(chunk) => {
                let waiting = &mut pending[chunk.stream as usize];
                waiting.bytes.extend(chunk.bytes);
                let lines_end =
                    waiting.bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
                let is_long = waiting.bytes.len() - lines_end > CHUNK_SIZE;
                keeps_reading =
                    flush(waiting, if is_long { waiting.bytes.len() } else { lines_end });
            }
            // After a pause, and at the end, unfinished lines are passed on too.
            Err(error) => {
                keeps_reading = error == RecvTimeoutError::Timeout;
                for waiting in &mut pending {
                    keeps_reading &= flush(waiting, waiting.bytes.len());
                }
            }
        }
    }

    // This ends the reading threads, which closes the pipes.
    drop(receiver);
    child.wait()
}
