//! Shorthand for the methods of `Flow` in which a stage has no logic of its own.

/// Implements the listed methods of `Flow` by asking `self.upstream`.
macro_rules! forward {
    (@validate) => {
        fn validate(&self) -> $crate::error::Result<()> {
            self.upstream.validate()
        }
    };
    (@poll_close) => {
        #[inline]
        fn poll_close(&mut self, cx: &mut std::task::Context<'_>) -> std::task::Poll<()> {
            self.upstream.poll_close(cx)
        }
    };
    (@order) => {
        #[inline]
        fn order(&self) -> $crate::flow::Order {
            self.upstream.order()
        }
    };
    ($($method:ident),+) => { $($crate::flow::forward!(@$method);)+ };
}

/// Implements the listed methods of `Flow` for a source that has nothing to say in them.
macro_rules! plain {
    (@validate) => {
        fn validate(&self) -> $crate::error::Result<()> {
            Ok(())
        }
    };
    (@order) => {
        #[inline]
        fn order(&self) -> $crate::flow::Order {
            $crate::flow::Order::ARRIVAL
        }
    };
    ($($method:ident),+) => { $($crate::flow::plain!(@$method);)+ };
}

/// Implements all of `Flow` but `drive` and `order` by asking `self.left` and `self.right`.
macro_rules! forward_both {
    () => {
        fn validate(&self) -> $crate::error::Result<()> {
            self.left.validate().and_then(|()| self.right.validate())
        }

        fn poll_close(&mut self, cx: &mut std::task::Context<'_>) -> std::task::Poll<()> {
            $crate::flow::poll_close_both(&mut self.left, &mut self.right, cx)
        }
    };
}

pub(crate) use {forward, forward_both, plain};
