//! What the engine needs to simulate facies: features for them, a guide that knows the data and the
//! target proportions, and a way back from patches to cells.

mod channels;
mod decode;
mod guide;
mod pins;
mod set;
mod shares;
mod steering;

pub(super) use channels::Channels;
pub(super) use decode::Decoder;
pub(super) use guide::{FaciesGuide, Looks};
pub(super) use pins::Pins;
pub(super) use set::FaciesSet;
pub(super) use shares::{Contents, Mix};
pub(super) use steering::Steering;
