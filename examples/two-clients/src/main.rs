use std::task::{Context, Poll, Waker};

use jcp_macros::conditioned;

/// Carries one request to a server.
#[conditioned(variants)]
trait AsyncTransport {
    async fn send(&self, request: &str) -> String;
}

#[conditioned(variants)]
struct AsyncClient<T>(T);

#[conditioned(variants)]
impl<T: AsyncTransport> AsyncClient<T> {
    async fn get(&self, name: &str) -> String {
        self.0.send(&format!("GET {name}")).await.to_lowercase()
    }
}

/// A server that answers with the request.
struct Echo;

#[conditioned(variants)]
impl AsyncTransport for Echo {
    async fn send(&self, request: &str) -> String {
        request.to_owned()
    }
}

fn main() {
    println!("blocking: {}", Client(Echo).get("a"));

    // `Echo` never waits, so one poll stands in for a runtime.
    let client = AsyncClient(Echo);
    let answer = std::pin::pin!(client.get("b"));
    if let Poll::Ready(answer) = answer.poll(&mut Context::from_waker(Waker::noop())) {
        println!("async: {answer}");
    }
}
