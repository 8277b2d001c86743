use std::task::{Context, Poll, Waker};

mod blocking {
    include!(concat!(env!("OUT_DIR"), "/jcp/blocking/client.rs"));
}

mod nonblocking {
    include!(concat!(env!("OUT_DIR"), "/jcp/nonblocking/client.rs"));
}

struct Echo;

impl blocking::Transport for Echo {
    fn send(&self, request: &str) -> String {
        request.to_owned()
    }
}

impl nonblocking::Transport for Echo {
    async fn send(&self, request: &str) -> String {
        request.to_owned()
    }
}

/// Stands in for a runtime.
fn block_on<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    loop {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return value;
        }
    }
}

fn main() {
    println!("blocking: {:?}", blocking::Client(Echo).get_all(&["a", "b"]));
    println!("async: {:?}", block_on(nonblocking::Client(Echo).get_all(&["a", "b"])));
}
