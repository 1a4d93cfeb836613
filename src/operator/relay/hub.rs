//! A relay to any number of consumers, who come and go.

use std::sync::{Arc, Mutex, Weak};

use super::{
    airing::Airing,
    fan_out::FanOut,
    history::Replay,
    pump::{Outlet, pump},
    tap::Tap,
};
use crate::{
    error::Result,
    flow::{Boxed, Flow, Lull},
    queue::Backlog,
    support::{lock, runtime},
};

type Build<T> = Box<dyn FnMut() -> Boxed<T> + Send>;

pub(crate) struct Hub<T> {
    /// A pump holds this lock until its upstream is released, so two are never live at once.
    build: tokio::sync::Mutex<Build<T>>,
    current: Mutex<Weak<Airing<T>>>,
}

impl<T: Clone + Send + 'static> Hub<T> {
    pub(crate) fn new(build: Build<T>) -> Arc<Self> {
        Arc::new(Self { build: build.into(), current: Mutex::default() })
    }

    /// Joins the current airing, or a new one if that is over.
    pub(super) fn join(
        &self,
        backlog: impl Fn() -> Backlog<(i64, T)>,
        replay: usize,
    ) -> (Arc<Airing<T>>, Tap<T>, Replay<T>) {
        // Declared before the guard: an airing that is over may die here, and its elements with it.
        let mut tried = Vec::new();
        let mut current = lock(&self.current);
        let mut airing = current.upgrade().unwrap_or_else(|| Airing::new(replay));
        loop {
            if let Some((tap, first)) = airing.join(&backlog) {
                *current = Arc::downgrade(&airing);
                return (airing, tap, first);
            }
            tried.push(std::mem::replace(&mut airing, Airing::new(replay)));
        }
    }

    /// Starts the airing's pump, unless another subscriber has.
    pub(super) fn start(self: &Arc<Self>, airing: &Arc<Airing<T>>) -> Result<()> {
        let runtime = runtime("a shared pipeline")?;
        if let Some(until_released) = airing.start() {
            runtime.spawn(self.clone().serve(FanOut::new(airing.clone(), until_released)));
        }
        Ok(())
    }

    async fn serve(self: Arc<Self>, mut outlet: FanOut<T>) {
        let mut build = self.build.lock().await;
        if outlet.is_abandoned() {
            return;
        }
        let upstream = build();
        outlet.set_order(upstream.order());
        outlet.set_lull(Lull::Busy);
        match upstream.validate() {
            Ok(()) => pump(upstream, &mut outlet).await,
            invalid => outlet.finish(invalid),
        }
    }
}
