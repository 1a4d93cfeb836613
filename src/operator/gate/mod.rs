//! Operators that may end the pipeline, or fail it, at any element.

pub(crate) mod boundaries;
pub(crate) mod fallible;
#[cfg(feature = "json")]
pub(crate) mod json;
pub(crate) mod sequenced;

use crate::{
    error::Result,
    flow::{Demand, Flow, Step, Turn, forward},
};

pub trait Rule<T> {
    type Output;

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn apply(&mut self, index: i64, element: T) -> Result<Option<Self::Output>>;

    /// Whether the boundary has been reached. Asked before the first element, and after each.
    #[inline]
    fn is_satisfied(&self) -> bool {
        false
    }
}

#[derive(Clone)]
pub struct Gate<F, R> {
    pub(crate) upstream: F,
    pub(crate) rule: R,
}

impl<F: Flow, R: Rule<F::Item>> Flow for Gate<F, R> {
    type Item = R::Output;

    forward!(poll_close, order);

    fn validate(&self) -> Result<()> {
        self.upstream.validate()?;
        self.rule.validate()
    }

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, R::Output) -> Demand,
    ) -> Step {
        let (rule, mut demand, mut failure) = (&mut self.rule, Demand::More, None);
        if !rule.is_satisfied() {
            let step = self.upstream.drive(turn, |index, element| {
                match rule.apply(index, element) {
                    Ok(Some(output)) => demand = accept(index, output),
                    Ok(None) => {}
                    Err(error) => {
                        failure = Some(error);
                        return Demand::Pause;
                    }
                }
                if rule.is_satisfied() { Demand::Pause } else { demand }
            });
            if failure.is_none() && !rule.is_satisfied() {
                return step;
            }
            // It is the pause that we asked for. To forget it keeps a destructor out of the hot path.
            std::mem::forget(step);
            if let Some(error) = failure {
                return Step::Failed(error);
            }
        }
        // Now, and not at the next drive, which may never come (L4).
        self.upstream.release(turn);
        match demand {
            Demand::Pause => Step::Paused,
            Demand::More => Step::Ended,
        }
    }
}
