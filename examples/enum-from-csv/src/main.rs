use enum_from_csv::{POST_STATUSES, Status};

fn main() {
    println!("304: {:?}", Status::from_code(304).map(Status::reason));
    println!("POST: {POST_STATUSES:?}");
}
