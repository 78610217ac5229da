use crate::{Error, Offset};

/// An anisotropic search neighbourhood, with GSLIB's angles (Deutsch and Journel, 1998).
#[derive(Clone, Debug, PartialEq)]
pub struct Ellipsoid {
    radii: [f64; 3],
    axes: [[f64; 3]; 3],
}

impl Ellipsoid {
    /// `radii` are the major, minor and vertical radius, in cells; zero flattens that axis.
    /// `angles` are in degrees: the major axis' azimuth clockwise from north (+y), its dip
    /// upwards, and the roll about it.
    pub fn new(radii: [f64; 3], angles: [f64; 3]) -> Result<Self, Error> {
        let valid = radii.iter().all(|radius| (0.0..=65536.0).contains(radius))
            && angles.iter().all(|angle| angle.is_finite());
        if !valid {
            return Err(Error::Template(format!(
                "radii {radii:?} must lie between 0 and 65536, and angles {angles:?} be finite"
            )));
        }
        Ok(Self { radii, axes: unit_axes(angles) })
    }

    /// An ellipsoid with the given radii along x, y and z.
    pub fn along_axes(radii: [f64; 3]) -> Result<Self, Error> {
        Self::new(radii, [90.0, 0.0, 0.0])
    }

    /// The length of `lag`, in units that make the surface lie at 1.
    pub fn distance(&self, lag: [f64; 3]) -> f64 {
        let along = |axis: usize| {
            let length: f64 = self.axes[axis].iter().zip(lag).map(|(unit, lag)| unit * lag).sum();
            if length.abs() < 1e-9 { 0.0 } else { (length / self.radii[axis]).powi(2) }
        };
        (along(0) + along(1) + along(2)).sqrt()
    }

    /// Up to `count` offsets within the ellipsoid, nearest first, each followed by its opposite.
    pub fn nearest(&self, count: usize) -> Vec<Offset> {
        // Growing the search from the centre keeps huge radii cheap.
        let mut scale = 1.0 / self.radii.iter().fold(1.0, |longest: f64, &r| longest.max(r));
        loop {
            let half = self.half_within(scale);
            if 2 * half.len() >= count || scale >= 1.0 {
                let pairs = half.into_iter().flat_map(|offset| [offset, offset.map(|lag| -lag)]);
                return pairs.take(count).collect();
            }
            scale = (scale * 1.5).min(1.0);
        }
    }

    fn half_within(&self, scale: f64) -> Vec<Offset> {
        let reach = [0, 1, 2].map(|axis| {
            let squares = (0..3)
                .map(|principal| (self.axes[principal][axis] * self.radii[principal]).powi(2));
            (scale * squares.sum::<f64>().sqrt() + 1e-9) as usize
        });
        // Rounding makes lags of equal length tie on every platform.
        let key = |offset: Offset| (self.distance(offset.map(f64::from)) / scale * 1e9).round();
        let mut half: Vec<_> = half_box(reach).filter(|&offset| key(offset) <= 1e9).collect();
        half.sort_by_cached_key(|&offset| key(offset) as u64);
        half
    }
}

/// The unit vectors of the major, minor and vertical axes.
pub(crate) fn unit_axes(angles: [f64; 3]) -> [[f64; 3]; 3] {
    let (sin_a, cos_a) = (90.0 - angles[0]).to_radians().sin_cos();
    let (sin_d, cos_d) = angles[1].to_radians().sin_cos();
    let (sin_r, cos_r) = angles[2].to_radians().sin_cos();
    let major = [cos_d * cos_a, cos_d * sin_a, sin_d];
    let level = [-sin_a, cos_a, 0.0];
    let upright = [-sin_d * cos_a, -sin_d * sin_a, cos_d];
    let minor = [0, 1, 2].map(|axis| cos_r * level[axis] + sin_r * upright[axis]);
    let vertical = [0, 1, 2].map(|axis| cos_r * upright[axis] - sin_r * level[axis]);
    [major, minor, vertical]
}

/// One of each pair of opposite offsets within `reach` of the centre.
pub(crate) fn half_box(reach: [usize; 3]) -> impl Iterator<Item = Offset> {
    let [rx, ry, rz] = reach.map(|cells| cells as i32);
    (0..=rz)
        .flat_map(move |z| (-ry..=ry).flat_map(move |y| (-rx..=rx).map(move |x| [x, y, z])))
        .filter(|&[x, y, z]| [z, y, x] > [0; 3])
}
