use super::AsyncBus;

/// Reads values from its [`AsyncBus`].
pub struct AsyncSensor<B>(pub B);

impl<B: AsyncBus> AsyncSensor<B> {
    /// One value, which the device sends as two bytes.
    pub async fn read(&mut self) -> u16 {
        let bytes = [self.0.next().await, self.0.next().await];
        #[cfg(feature = "trace")]
        println!("read {bytes:?}");
        u16::from_be_bytes(bytes)
    }
}
