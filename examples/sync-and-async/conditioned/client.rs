/// Carries one request to a server.
pub trait Transport {
    /*#if is_async*/ async /*#endif*/ fn send(&self, request: &str) -> String;
}

pub struct Client<T>(pub T);

impl<T: Transport> Client<T> {
    /// Asks for each of `names` in turn.
    pub /*#if is_async*/ async /*#endif*/ fn get_all(&self, names: &[&str]) -> Vec<String> {
        let mut answers = Vec::new();
        for name in names {
            let answer = self
                .0
                .send(&format!("GET {name}"))
                //#is_async{
                .await
                //#is_async}
                .to_lowercase();
            answers.push(answer);
        }
        answers
    }
}
