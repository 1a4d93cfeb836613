//! The one protocol that every source and operator speaks. `docs/architecture.md` explains it.
//!
//! The protocol is [`stage`], [`step`], [`mark`] and [`turn`]. The other files are parts from which
//! stages are built.

mod mark;
mod stage;
mod step;
mod turn;

mod boxed;
mod debt;
mod delegate;
mod intake;
mod order;
mod run;
mod slice;
mod vigil;
mod visit;

pub use self::stage::Flow;
pub(crate) use self::{
    boxed::Boxed,
    debt::{Debt, Input},
    delegate::{forward, forward_both, plain},
    intake::{Intake, Store},
    mark::{Mark, Marks},
    order::Order,
    run::{Life, Phase, Run},
    slice::{Slice, wake_after_others},
    stage::{IntoFlow, poll_close_both},
    step::{Demand, Entry, Lull, Pulled, Step},
    turn::{Drain, NEVER, Turn},
    vigil::Vigil,
    visit::{Mail, Visit},
};
