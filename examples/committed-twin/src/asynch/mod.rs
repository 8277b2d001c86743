mod sensor;

pub use sensor::AsyncSensor;

/// Carries bytes from a device.
pub trait AsyncBus {
    /// The next byte.
    async fn next(&mut self) -> u8;
}

/// A bus that counts upwards.
pub struct Counter(pub u8);

impl AsyncBus for Counter {
    async fn next(&mut self) -> u8 {
        self.0 += 1;
        self.0
    }
}
