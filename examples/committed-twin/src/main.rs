mod asynch;
mod blocking;

use std::task::{Context, Poll, Waker};

fn main() {
    println!("blocking: {}", blocking::Sensor(blocking::Counter(0)).read());

    // `Counter` never waits, so one poll stands in for a runtime.
    let mut sensor = asynch::AsyncSensor(asynch::Counter(0));
    let value = std::pin::pin!(sensor.read());
    if let Poll::Ready(value) = value.poll(&mut Context::from_waker(Waker::noop())) {
        println!("async: {value}");
    }
}
