//! `heapabs leaks` on real JVMs, from heap dumps and from the agent. The programs are in `testkit/java/leaks/kinds`.

/// Makes each function of an [`support::Answer`] two tests: `NAME::from_a_dump` and `NAME::from_the_agent`.
macro_rules! from_both {
    ($answers:ident: $($name:ident),+ $(,)?) => {$(
        mod $name {
            #[test]
            fn from_a_dump() {
                super::$name(&super::$answers.dump);
            }

            #[test]
            fn from_the_agent() {
                super::$name(&super::$answers.agent);
            }
        }
    )+};
}

mod holders;
mod loaders;
mod series;
mod support;
mod threads;
