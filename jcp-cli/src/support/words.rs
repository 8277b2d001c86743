//! Small pieces of English for messages.

pub(crate) use jcp_core::__private::text::count;
