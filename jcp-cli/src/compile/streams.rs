//! Reads a program's two pipes as they fill.

use std::io::{self, Read};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

/// How long half a line waits for its end. It may be a prompt.
const PATIENCE: Duration = Duration::from_millis(50);
const CHUNK: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stream {
    Output,
    Errors,
}

/// Whole lines or, after a pause, the start of one.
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
        let mut buffer = vec![0; CHUNK];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if sender.send(Chunk { stream, bytes: buffer[..length].to_vec() }).is_err() {
                break;
            }
        }
    });
}

/// Runs `command`, and hands on what it writes to pipes until `take` wants no more.
pub(super) fn follow(
    command: &mut Command,
    take: &mut dyn FnMut(Piece<'_>) -> bool,
) -> io::Result<ExitStatus> {
    let mut child = command.spawn()?;
    let (sender, receiver) = sync_channel(4);
    if let Some(pipe) = child.stdout.take() {
        read_in_background(pipe, Stream::Output, sender.clone());
    }
    if let Some(pipe) = child.stderr.take() {
        read_in_background(pipe, Stream::Errors, sender.clone());
    }
    drop(sender);
    let mut pending =
        [Stream::Output, Stream::Errors].map(|stream| Chunk { stream, bytes: Vec::new() });
    let mut hand_on = |chunk: &mut Chunk, length: usize| {
        let is_wanted =
            length == 0 || take(Piece { stream: chunk.stream, bytes: &chunk.bytes[..length] });
        chunk.bytes.drain(..length);
        is_wanted
    };
    let mut goes_on = true;
    while goes_on {
        match receiver.recv_timeout(PATIENCE) {
            Ok(chunk) => {
                let waiting = &mut pending[chunk.stream as usize];
                waiting.bytes.extend(chunk.bytes);
                let lines =
                    waiting.bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
                let is_long = waiting.bytes.len() - lines > CHUNK;
                goes_on = hand_on(waiting, if is_long { waiting.bytes.len() } else { lines });
            }
            Err(pause) => {
                goes_on = pause == RecvTimeoutError::Timeout;
                for waiting in &mut pending {
                    goes_on &= hand_on(waiting, waiting.bytes.len());
                }
            }
        }
    }
    drop(receiver);
    child.wait()
}
