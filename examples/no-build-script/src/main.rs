mod small {
    jcp_macros::preprocess_file!("conditioned/ring.rs", size = 2);
}

mod odd {
    jcp_macros::preprocess_file!("conditioned/ring.rs", size = 3);
}

fn main() {
    let (mut small, mut odd) = (small::Ring::default(), odd::Ring::default());
    for value in 1..=4 {
        small.push(value);
        odd.push(value);
    }
    println!("{:?} {:?}", small.slots, odd.slots);
}
