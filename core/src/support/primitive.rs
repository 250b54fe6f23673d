//! The JVM's primitive types, which both heaps and names have.

/// A primitive type of the JVM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Primitive {
    Boolean,
    Byte,
    Char,
    Short,
    Int,
    Float,
    Long,
    Double,
}

impl Primitive {
    /// All eight.
    pub const ALL: [Primitive; 8] =
        [Self::Boolean, Self::Byte, Self::Char, Self::Short, Self::Int, Self::Float, Self::Long, Self::Double];

    /// The type that a descriptor letter such as `I` stands for.
    pub fn from_descriptor(letter: u8) -> Option<Primitive> {
        b"ZBCSIFJD".iter().position(|&known| known == letter).map(|index| Self::ALL[index])
    }

    /// The keyword, such as `int`.
    pub fn name(self) -> &'static str {
        ["boolean", "byte", "char", "short", "int", "float", "long", "double"][self as usize]
    }

    /// The size of one value.
    #[inline]
    pub fn bytes(self) -> u32 {
        [1, 1, 2, 2, 4, 4, 8, 8][self as usize]
    }
}
