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
    &str => |text| text.to_owned().into();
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

/// What a variable can be set to: whatever converts into a [`Value`], a `&String`, a slice, or a
/// reference to an array or a `Vec`.
// `From` lacks these references, so that `Value::from(name.as_ref())` can still infer `&str`.
pub trait IntoValue {
    /// Converts it.
    fn into_value(self) -> Value;
}

impl<T: Into<Value>> IntoValue for T {
    fn into_value(self) -> Value {
        self.into()
    }
}

impl IntoValue for &String {
    fn into_value(self) -> Value {
        self.clone().into()
    }
}

impl<T: Clone + Into<Value>> IntoValue for &[T] {
    fn into_value(self) -> Value {
        self.to_vec().into()
    }
}

impl<T: Clone + Into<Value>, const N: usize> IntoValue for &[T; N] {
    fn into_value(self) -> Value {
        self.to_vec().into()
    }
}

impl<T: Clone + Into<Value>> IntoValue for &Vec<T> {
    fn into_value(self) -> Value {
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
        assert_eq!((&name).into_value(), Value::from(name.as_ref()));
        assert_eq!((&[1_u8, 2]).into_value(), [1_usize, 2][..].into_value());
    }
}
