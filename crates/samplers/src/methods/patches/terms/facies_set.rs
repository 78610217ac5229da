use crate::Request;
use crate::steering::Targets;

/// Some of the up to 64 facies.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaciesSet(u64);

impl FaciesSet {
    /// The facies that earlier stages have laid down. This one is asked for none of them.
    pub fn laid(targets: &Targets, request: &Request<'_>) -> Self {
        let unwanted = (0..).zip(&targets.global).filter(|(_, share)| **share == 0.0);
        unwanted.map(|(facies, _)| facies).filter(|_| request.settled.is_some()).collect()
    }

    #[inline(always)]
    pub fn only(facies: u8) -> Self {
        Self(1 << facies)
    }

    #[inline(always)]
    pub fn others(self) -> Self {
        Self(!self.0)
    }

    #[inline(always)]
    pub fn contains(self, facies: u8) -> bool {
        self.0.wrapping_shr(u32::from(facies)) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = u8> {
        crate::engine::bits::ones(self.0).map(|facies| facies as u8)
    }
}

impl FromIterator<u8> for FaciesSet {
    fn from_iter<I: IntoIterator<Item = u8>>(facies: I) -> Self {
        Self(facies.into_iter().fold(0, |bits, facies| bits | 1 << facies))
    }
}
