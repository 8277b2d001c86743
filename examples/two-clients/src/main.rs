use std::task::{Context, Poll, Waker};

#[jcp_macros::conditioned]
//#for blocking in [false, true]
//#if blocking
//#unasync
//#replace "mod nonblocking" with "mod blocking"
//#endif
mod nonblocking {
    /// Carries one request to a server.
    pub trait Transport {
        async fn send(&self, request: &str) -> String;
    }

    pub struct Client<T>(pub T);

    impl<T: Transport> Client<T> {
        pub async fn get(&self, name: &str) -> String {
            self.0.send(&format!("GET {name}")).await.to_lowercase()
        }
    }

    impl Transport for crate::Echo {
        async fn send(&self, request: &str) -> String {
            request.to_owned()
        }
    }
}
//#end

/// A server that answers with the request.
struct Echo;

fn main() {
    println!("blocking: {}", blocking::Client(Echo).get("a"));

    // `Echo` never waits, so one poll stands in for a runtime.
    let client = nonblocking::Client(Echo);
    let answer = std::pin::pin!(client.get("b"));
    if let Poll::Ready(answer) = answer.poll(&mut Context::from_waker(Waker::noop())) {
        println!("async: {answer}");
    }
}
