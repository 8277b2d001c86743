//! Looks at the code that `//#unasync` has made blocking.

pub(crate) mod assertions;
pub(super) mod docs;
