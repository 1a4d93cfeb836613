//! What `per_key` has read of upstream, and has not yet given to its keys.

use crate::{
    error::{Error, Result},
    flow::{Demand, Mark, Marks, Store},
};

pub(super) struct Arrivals<T> {
    /// They come before the element.
    pub(super) marks: Marks,
    pub(super) element: Option<(i64, T)>,
    /// The highest index or progress, if indices have to ascend.
    floor: Option<i64>,
}

impl<T> Arrivals<T> {
    pub(super) fn new(must_ascend: bool) -> Self {
        Self { marks: Marks::default(), element: None, floor: must_ascend.then_some(i64::MIN) }
    }
}

impl<T> Store<T> for Arrivals<T> {
    #[inline(always)]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        match &mut self.floor {
            Some(floor) if index < *floor => {
                return Err(Error::out_of_order(index, *floor, "`per_key_expiring`"));
            }
            Some(floor) => *floor = index,
            None => {}
        }
        self.element = Some((index, element));
        Ok(Demand::Pause)
    }

    #[cold]
    fn mark(&mut self, mark: Mark) {
        if let (Mark::Progress(index), Some(floor)) = (&mark, &mut self.floor) {
            *floor = (*floor).max(*index);
        }
        self.marks.push(mark);
    }
}
