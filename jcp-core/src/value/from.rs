//! Converts Rust's values to [`Value`].

use std::sync::Arc;

use super::Value;

macro_rules! value_from {
    ($($($type:ty),+ => |$value:ident| $made:expr;)*) => {$($(
        impl From<$type> for Value {
            #[inline]
            fn from($value: $type) -> Self {
                $made
            }
        }
    )+)*};
}

value_from! {
    bool => |flag| Self::Bool(flag);
    i64 => |number| Self::Int(number);
    i8, i16, i32, u8, u16, u32 => |number| Self::Int(number.into());
    isize, i128, usize, u64, u128 => |number| match number.try_into() {
        Ok(number) => Self::Int(number),
        Err(_) => Self::HugeInteger(Arc::new(number.to_string())),
    };
    f64 => |number| Self::Float(number);
    // By way of its digits, so that 0.1 does not become 0.10000000149.
    f32 => |number| Self::Float(number.to_string().parse().unwrap_or(number.into()));
    String => |text| Self::Str(Arc::new(text));
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::list(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

/// Converts `&str`, `&String`, a slice, and a reference to an array or a `Vec`.
impl<T: Borrowed + ?Sized> From<&T> for Value
where
    dyn Infer<str, Output = ()>: Infer<T, Output = ()>,
{
    fn from(borrowed: &T) -> Self {
        borrowed.to_value()
    }
}

/// Keeps `.define("name", text.as_ref())` compiling, where only the conversion says that `str` is
/// meant. Each [`Borrowed`] type meets the bound above, but rustc takes one that it does not know yet for `str`.
pub trait Infer<T: ?Sized> {
    type Output;
}

// `str` has no `impl`, since the trait object is its proof. With two proofs, rustc may accept neither.
impl<S: ?Sized> Infer<String> for S {
    type Output = ();
}

impl<S: ?Sized, T> Infer<[T]> for S {
    type Output = ();
}

impl<S: ?Sized, T, const N: usize> Infer<[T; N]> for S {
    type Output = ();
}

impl<S: ?Sized, T> Infer<Vec<T>> for S {
    type Output = ();
}

pub trait Borrowed {
    fn to_value(&self) -> Value;
}

impl Borrowed for str {
    fn to_value(&self) -> Value {
        self.to_owned().into()
    }
}

impl Borrowed for String {
    fn to_value(&self) -> Value {
        self.clone().into()
    }
}

impl<T: Clone + Into<Value>> Borrowed for [T] {
    fn to_value(&self) -> Value {
        self.to_vec().into()
    }
}

impl<T: Clone + Into<Value>, const N: usize> Borrowed for [T; N] {
    fn to_value(&self) -> Value {
        self.to_vec().into()
    }
}

impl<T: Clone + Into<Value>> Borrowed for Vec<T> {
    fn to_value(&self) -> Value {
        self.clone().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_value_or_fail_when_used() {
        assert_eq!(Value::from(size_of::<u32>()), Value::Int(4));
        assert_eq!(Value::from(0.1_f32), Value::Float(0.1));
        assert!(Value::from(u64::MAX).to_text().is_err());
    }

    #[test]
    fn references_convert_as_what_they_point_to() {
        let name = String::from("a");
        assert_eq!(Value::from(&name), Value::from(name.as_ref()));
        assert_eq!(Value::from(&[1_u8, 2]), Value::from(&[1_usize, 2][..]));
    }
}
