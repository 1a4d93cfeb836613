//! The elements of each element's iterator.

use std::task::{Context, Poll};

use crate::flow::{Demand, Flow, Step, Turn, forward};

#[derive(Clone)]
pub struct FlatMap<F, G, I> {
    upstream: F,
    expand: G,
    /// The parent's index, and those of its children that have not been delivered.
    current: Option<(i64, I)>,
}

impl<F, G, I> FlatMap<F, G, I> {
    pub(crate) fn new(upstream: F, expand: G) -> Self {
        Self { upstream, expand, current: None }
    }
}

impl<F, G, C, I> Flow for FlatMap<F, G, I>
where
    F: Flow,
    G: FnMut(F::Item) -> C,
    C: IntoIterator<IntoIter = I>,
    I: Iterator,
{
    type Item = I::Item;

    forward!(validate, order);

    #[inline(always)]
    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, I::Item) -> Demand,
    ) -> Step {
        if let Some((index, children)) = &mut self.current {
            match turn.push_all(children, |child| accept(*index, child)) {
                Step::Ended => self.current = None,
                step => return step,
            }
        }
        loop {
            // The children stay in a local, and so in registers, unless they are interrupted.
            let (index, mut children) = match self.upstream.pull(turn) {
                Ok((index, parent)) => (index, (self.expand)(parent).into_iter()),
                Err(step) => return step,
            };
            let step = match children.size_hint() {
                // A few children are paid for at once, so that their loop has nothing else to do.
                (_, Some(most)) if turn.afford(most) => {
                    let paused = children.any(|child| accept(index, child).is_pause());
                    if paused { Step::Paused } else { Step::Ended }
                }
                _ => turn.push_all(&mut children, |child| accept(index, child)),
            };
            if !matches!(step, Step::Ended) {
                self.current = Some((index, children));
                return step;
            }
        }
    }

    #[inline]
    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.current = None;
        self.upstream.poll_close(cx)
    }
}
