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
    /// Whether all of this is final. It is not while an input has yet to be built.
    pub(crate) is_settled: bool,
}

impl Order {
    /// Indices that count arrivals, as a source's do.
    pub(crate) const ARRIVAL: Self = Self {
        assigned: false,
        ascending: true,
        rotation: 0,
        counts_lines: false,
        is_settled: true,
    };

    pub(crate) const LINES: Self = Self { counts_lines: true, ..Self::ARRIVAL };

    /// Indices that could be anything.
    pub(crate) const ASSIGNED: Self = Self { assigned: true, ascending: false, ..Self::ARRIVAL };

    /// The indices of a pipeline that has not been built.
    pub(crate) const UNKNOWN: Self = Self { is_settled: false, ..Self::ARRIVAL };

    /// After a stage that assigns indices, and leaves this rotation pending.
    pub(crate) fn rotated(self, rotation: i64) -> Self {
        Self { rotation, is_settled: self.is_settled, ..Self::ASSIGNED }
    }

    /// After a stage that emits in index order.
    pub(crate) fn sorted(self) -> Self {
        Self { ascending: true, rotation: 0, ..self }
    }

    /// After a stage whose indices are the starts of its windows.
    pub(crate) fn windowed(self) -> Self {
        Self { counts_lines: false, ..self.sorted() }
    }

    /// After a stage that mixes these elements with others.
    pub(crate) fn interleaved(self) -> Self {
        Self { ascending: false, ..self }
    }

    /// After a join that has this side on the left.
    pub(crate) fn joined(self, right: Self) -> Self {
        Self {
            assigned: self.assigned || right.assigned,
            is_settled: self.is_settled && right.is_settled,
            ..self
        }
    }

    /// After a pipeline has taken this one's place. It has a say only if this one never had.
    pub(crate) fn succeeded_by(self, next: Self) -> Self {
        if self.is_settled {
            self
        } else {
            Self { assigned: self.assigned || next.assigned, ..next }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lines_own_index_names_a_line() {
        let orders = [Order::LINES, Order::LINES.windowed(), Order::LINES.rotated(0)];
        assert_eq!(orders.map(|order| order.counts_lines), [true, false, false]);
    }
}
