//! Reporting progress and hearing a request to stop.

use std::ops::ControlFlow;

use crate::{Error, Result};

/// How far a fit has come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub stage: &'static str,
    /// The share of this stage that is done, from 0 to 1. A search may end early.
    pub fraction: f64,
}

/// The caller's progress callback. It is only ever called on the caller's thread.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a>(pub &'a dyn Fn(Progress) -> ControlFlow<()>);

impl Watch<'_> {
    pub fn silent() -> Watch<'static> {
        Watch(&|_| ControlFlow::Continue(()))
    }

    pub fn report(&self, stage: &'static str, fraction: f64) -> Result<()> {
        match (self.0)(Progress { stage, fraction }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}
