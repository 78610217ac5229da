/// How the bits of a binary number are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Class {
    Unsigned,
    Signed,
    Float,
}

/// The type of the numbers in a binary array.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    pub class: Class,
    /// 1, 2, 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

impl Element {
    pub const fn little(class: Class, bytes: usize) -> Self {
        Self { class, bytes, big_endian: false }
    }

    /// Fills `values` from the `bytes` of as many elements.
    pub fn decode(self, bytes: &[u8], values: &mut [f64]) {
        match self.bytes {
            1 => self.decode_sized::<1>(bytes, values),
            2 => self.decode_sized::<2>(bytes, values),
            4 => self.decode_sized::<4>(bytes, values),
            _ => self.decode_sized::<8>(bytes, values),
        }
    }

    fn decode_sized<const N: usize>(self, bytes: &[u8], values: &mut [f64]) {
        let spare_bits = 64 - 8 * N;
        for (value, element) in values.iter_mut().zip(bytes.as_chunks::<N>().0) {
            let mut padded = [0; 8];
            padded[..N].copy_from_slice(element);
            let bits = match self.big_endian {
                true => u64::from_be_bytes(padded) >> spare_bits,
                false => u64::from_le_bytes(padded),
            };
            *value = match (self.class, N) {
                (Class::Unsigned, _) => bits as f64,
                (Class::Signed, _) => ((bits << spare_bits) as i64 >> spare_bits) as f64,
                (Class::Float, 2) => half_precision(bits),
                (Class::Float, 4) => f64::from(f32::from_bits(bits as u32)),
                (Class::Float, _) => f64::from_bits(bits),
            };
        }
    }

    /// The little-endian bytes of a value that this type can hold, padded to eight.
    pub fn encode(self, value: f64) -> [u8; 8] {
        match (self.class, self.bytes) {
            (Class::Float, 4) => u64::from((value as f32).to_bits()).to_le_bytes(),
            (Class::Float, _) => value.to_le_bytes(),
            _ => (value as i64).to_le_bytes(),
        }
    }
}

fn half_precision(bits: u64) -> f64 {
    let fraction = (bits & 0x3FF) as f64 / 1024.0;
    let magnitude = match (bits >> 10 & 0x1F) as i32 {
        0 => fraction * 2f64.powi(-14),
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
