//! What a stage knows about its indices, without looking at them (I3 to I7).

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Order {
    /// Whether an operator chose the indices, so that joins must keep them.
    pub(crate) assigned: bool,
    /// Whether elements are known to arrive in index order.
    pub(crate) ascending: bool,
    /// How far to the right the sorted elements are rotated.
    pub(crate) rotation: i64,
    /// Whether an index is that of a line of text, so that an error can name the line.
    pub(crate) counts_lines: bool,
}

impl Order {
    /// Indices that count arrivals, as a source's do.
    pub(crate) const ARRIVAL: Self =
        Self { assigned: false, ascending: true, rotation: 0, counts_lines: false };

    pub(crate) const LINES: Self = Self { counts_lines: true, ..Self::ARRIVAL };

    /// Indices that could be anything.
    pub(crate) const ASSIGNED: Self = Self { assigned: true, ascending: false, ..Self::ARRIVAL };

    /// After a stage that emits in index order.
    pub(crate) fn sorted(self) -> Self {
        Self { ascending: true, rotation: 0, ..self }
    }

    /// After a stage that mixes these elements with others.
    pub(crate) fn interleaved(self) -> Self {
        Self { ascending: false, ..self }
    }

    /// After a join that has this side on the left.
    pub(crate) fn joined(self, right: Self) -> Self {
        Self { assigned: self.assigned || right.assigned, ..self }
    }
}
