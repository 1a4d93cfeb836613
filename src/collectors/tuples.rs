//! Several collectors in one pass.

use super::{Collector, Mergeable, offer};
use crate::error::Result;

/// The last collector gets the element, and the others get clones.
macro_rules! tuple {
    ($($C:ident $i:tt)+; $Last:ident $last:tt) => {
        impl<T: Clone, $($C: Collector<T>,)+ $Last: Collector<T>> Collector<T> for ($($C,)+ $Last) {
            type State = ($($C::State,)+ $Last::State);
            type Output = ($($C::Output,)+ $Last::Output);

            fn validate(&self) -> Result<()> {
                $(self.$i.validate()?;)+
                self.$last.validate()
            }

            fn identity(&mut self) -> Self::State {
                ($(self.$i.identity(),)+ self.$last.identity())
            }

            #[inline]
            fn accumulate(&mut self, state: &mut Self::State, element: T, index: i64) {
                $(offer(&mut self.$i, &mut state.$i, element.clone(), index);)+
                offer(&mut self.$last, &mut state.$last, element, index);
            }

            #[inline]
            fn interrupt(&self, state: &Self::State) -> bool {
                $(self.$i.interrupt(&state.$i) &&)+ self.$last.interrupt(&state.$last)
            }

            fn finish(&mut self, state: Self::State) -> Self::Output {
                ($(self.$i.finish(state.$i),)+ self.$last.finish(state.$last))
            }
        }

        impl<T: Clone, $($C: Mergeable<T>,)+ $Last: Mergeable<T>> Mergeable<T> for ($($C,)+ $Last) {
            #[inline]
            fn merge(&mut self, earlier: &mut Self::State, later: &Self::State) {
                $(self.$i.merge(&mut earlier.$i, &later.$i);)+
                self.$last.merge(&mut earlier.$last, &later.$last);
            }
        }
    };
}

tuple!(A 0; B 1);
tuple!(A 0 B 1; C 2);
tuple!(A 0 B 1 C 2; D 3);
tuple!(A 0 B 1 C 2 D 3; E 4);
tuple!(A 0 B 1 C 2 D 3 E 4; F 5);
tuple!(A 0 B 1 C 2 D 3 E 4 F 5; G 6);
tuple!(A 0 B 1 C 2 D 3 E 4 F 5 G 6; H 7);
