//! Values as compiled code holds them, and arithmetic that moves between words and big integers.

use alloc::rc::Rc;

use dashu_int::IBig;

use super::abi::{BIG, BOOLEAN, Tagged, UNSET, WORD};
use super::{Operation, Value};

/// An operand, whose storage the result may reuse if nothing else refers to it.
pub(super) enum Integer {
    Own(IBig),
    Shared(Rc<IBig>),
}

impl Tagged {
    pub(super) const UNSET: Self = Self { tag: UNSET, payload: 0 };

    pub(super) fn of_integer(integer: IBig) -> Self {
        match i64::try_from(&integer) {
            Ok(payload) => Self { tag: WORD, payload },
            Err(_) => Self { tag: BIG, payload: Rc::into_raw(Rc::new(integer)) as i64 },
        }
    }

    pub(super) fn of_value(value: Value) -> Self {
        match value {
            Value::Integer(integer) => Self::of_integer(integer),
            Value::Boolean(boolean) => Self { tag: BOOLEAN, payload: boolean.into() },
        }
    }

    /// # Safety
    /// A big value's reference is alive.
    pub(super) unsafe fn retain(self) {
        if self.tag == BIG {
            // SAFETY: the payload came from `Rc::into_raw`.
            unsafe { Rc::increment_strong_count(self.payload as *const IBig) }
        }
    }

    /// # Safety
    /// A big value's reference is alive, and the caller gives it up.
    pub(super) unsafe fn into_integer(self) -> Option<Integer> {
        match self.tag {
            WORD => Some(Integer::Own(self.payload.into())),
            BIG => {
                // SAFETY: the payload came from `Rc::into_raw`.
                let big = unsafe { Rc::from_raw(self.payload as *const IBig) };
                Some(Rc::try_unwrap(big).map_or_else(Integer::Shared, Integer::Own))
            }
            _ => None,
        }
    }

    /// # Safety
    /// As for [`into_integer`](Self::into_integer).
    pub(super) unsafe fn into_value(self) -> Option<Value> {
        // SAFETY: the caller promises the same.
        match unsafe { self.into_integer() } {
            Some(Integer::Own(integer)) => Some(Value::Integer(integer)),
            Some(Integer::Shared(integer)) => Some(Value::Integer(IBig::clone(&integer))),
            None => (self.tag == BOOLEAN).then_some(Value::Boolean(self.payload != 0)),
        }
    }
}

impl Integer {
    pub fn get(&self) -> &IBig {
        match self {
            Self::Own(integer) => integer,
            Self::Shared(integer) => integer,
        }
    }

    /// `operation` is `Add`, `Sub` or `Mult`.
    pub fn combine(self, operation: Operation, other: Self) -> IBig {
        macro_rules! reusing_storage {
            ($operator:tt) => {
                match (self, other) {
                    (Self::Own(a), Self::Own(b)) => a $operator b,
                    (Self::Own(a), Self::Shared(b)) => a $operator &*b,
                    (Self::Shared(a), Self::Own(b)) => &*a $operator b,
                    (Self::Shared(a), Self::Shared(b)) => &*a $operator &*b,
                }
            };
        }
        match operation {
            Operation::Add => reusing_storage!(+),
            Operation::Sub => reusing_storage!(-),
            _ => reusing_storage!(*),
        }
    }
}
