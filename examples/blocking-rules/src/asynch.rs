use std::io::Result;
use std::path::Path;
use std::time::Duration;

use embedded_hal_async::i2c::I2c;
use futures_util::{Stream, StreamExt};
use tokio::fs::File;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::sync::{Mutex, RwLock};

pub async fn first_line(path: &Path) -> Result<Option<String>> {
    BufReader::new(File::open(path).await?).lines().next_line().await
}

pub async fn send(to: &mut (impl AsyncWrite + Unpin), byte: u8) -> Result<()> {
    to.write_all(&[byte]).await
}

pub async fn receive(from: &mut (impl AsyncRead + Unpin)) -> Result<u8> {
    let mut byte = [0];
    from.read_exact(&mut byte).await?;
    Ok(byte[0])
}

pub async fn add_later(step: &Mutex<u32>, total: &RwLock<u32>) -> u32 {
    tokio::time::sleep(Duration::from_millis(1)).await;
    let step = step.lock().await;
    *total.write().await += *step;
    *total.read().await
}

pub async fn doubled(numbers: impl Stream<Item = u32>) -> Vec<u32> {
    numbers.map(|number| number * 2).collect().await
}

pub async fn identity<B: I2c>(bus: &mut B) -> std::result::Result<u8, B::Error> {
    let mut answer = [0];
    bus.write_read(0x48, &[0x0F], &mut answer).await?;
    Ok(answer[0])
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpStream};

    use super::*;

    #[tokio::test]
    async fn files_and_sockets() -> Result<()> {
        assert_eq!(first_line(Path::new("Cargo.toml")).await?.as_deref(), Some("[package]"));

        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let mut client = TcpStream::connect(listener.local_addr()?).await?;
        send(&mut client, 7).await?;
        assert_eq!(receive(&mut listener.accept().await?.0).await?, 7);
        Ok(())
    }

    #[tokio::test]
    async fn locks_and_streams() {
        assert_eq!(add_later(&Mutex::new(2), &RwLock::new(1)).await, 3);
        assert_eq!(doubled(futures_util::stream::iter([1, 2])).await, [2, 4]);
    }
}
