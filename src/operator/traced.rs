//! A `tracing` span around part of a pipeline.

use std::task::{Context, Poll};

use tracing::Span;

use crate::{
    error::Error,
    flow::{Debt, Demand, Flow, Step, Turn, forward},
};

pub struct Traced<F> {
    upstream: F,
    report: Report,
    debt: Debt,
}

struct Report {
    name: String,
    /// Opened at the first drive.
    span: Option<Span>,
    elements: u64,
    written: bool,
}

impl Report {
    fn write(&mut self, outcome: &str, error: Option<&Error>) {
        if let Some(span) = self.span.take() {
            let (elements, error) = (self.elements, error.map(tracing::field::display));
            span.in_scope(|| tracing::info!(elements, outcome, error, "pipeline finished"));
        }
        self.written = true;
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        self.write("dropped", None);
    }
}

impl<F> Traced<F> {
    pub(crate) fn new(upstream: F, name: String) -> Self {
        Self {
            upstream,
            report: Report { name, span: None, elements: 0, written: false },
            debt: Debt::default(),
        }
    }
}

impl<F: Flow> Flow for Traced<F> {
    type Item = F::Item;

    forward!(validate, order);

    fn drive(
        &mut self,
        turn: &mut Turn<'_>,
        mut accept: impl FnMut(i64, F::Item) -> Demand,
    ) -> Step {
        let Report { name, span, elements, written: false } = &mut self.report else {
            return Step::Ended;
        };
        let span = span.get_or_insert_with(|| tracing::info_span!("pipeline", name = %name));
        let step = span.in_scope(|| {
            self.upstream.drive(turn, |index, element| {
                *elements += 1;
                accept(index, element)
            })
        });
        let step = self.debt.settle(step);
        match &step {
            Step::Ended => self.report.write("ended", None),
            Step::Failed(error) => self.report.write("failed", Some(error)),
            _ => {}
        }
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.report.write("closed", None);
        self.upstream.poll_close(cx)
    }
}
