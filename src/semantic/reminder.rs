//! Makes the compiler name the remedy when a terminal is called before `to_unordered()`.
//!
//! A pipeline dereferences to a [`Reminder`], which has a method for each terminal that can never
//! be called. Dereferencing is the last place where the compiler looks for a method, so whatever
//! else has the name, in `StreamExt` or in a user's own trait, is found first.

use std::{future::Pending, ops::Deref};

use super::{AsynchronousSemantic, sync::SynchronousSemantic};
use crate::error::Result;

/// Nothing implements it, so its message is all that it is for.
#[diagnostic::on_unimplemented(
    message = "this terminal needs `.to_unordered()` or `.to_ordered()` before it",
    label = "call `.to_unordered()` first",
    note = "`to_unordered()` collects in arrival order and costs nothing; `to_ordered()` collects in index order"
)]
pub trait HasChosenAnOrder {}

pub struct Reminder;

macro_rules! terminals {
    ($($name:ident($($argument:ident),*)),+ $(,)?) => {
        // The lifetime puts the bound off until the call. Without it, it would be an error here.
        impl Reminder {$(
            pub fn $name<'a, R>(&'a self, $(_: impl $argument),*) -> Pending<Result<R>>
            where
                &'a Self: HasChosenAnOrder,
            {
                std::future::pending()
            }
        )+}
    };
}

terminals! {
    all_match(Sized), any_match(Sized), collect(Sized), count(), element_at(Sized), find(Sized),
    find_any(), find_first(), find_last(), fold(Sized, Sized), for_each(Sized),
    for_each_async(Sized), for_each_indexed(Sized), forward(Sized), group(Sized),
    group_by(Sized, Sized), is_empty(), join(Sized), log(), none_match(Sized), partition(Sized),
    partition_by(Sized), reduce(Sized), to_map(Sized, Sized), to_set(), to_vec(),
    try_for_each_async(Sized), write(Sized),
}

#[doc(hidden)]
impl<F> Deref for AsynchronousSemantic<F> {
    type Target = Reminder;

    fn deref(&self) -> &Reminder {
        &Reminder
    }
}

#[doc(hidden)]
impl<F> Deref for SynchronousSemantic<F> {
    type Target = Reminder;

    fn deref(&self) -> &Reminder {
        &Reminder
    }
}
