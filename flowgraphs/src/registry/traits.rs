use super::content::Content;

/// What a plan knows of a type beyond its ports. The default, which users' types have, assumes nothing.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Traits {
    pub rate_tag: RateTag,
    /// Whether its blocks send nothing before something arrives.
    pub only_reacts: bool,
    /// The messages that it should get in order of time.
    pub orders: Option<Content>,
    /// Whether a user's type of the same name takes its place. That holds for types that came
    /// after the first release, whose names a program may already use.
    pub gives_way: bool,
}

/// What a type does about the `StreamInfo` tag, which says the rate of a stream.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum RateTag {
    /// Its output may have one.
    #[default]
    Unknown,
    /// Its output has one if an input does.
    Keeps,
    /// Its output has none.
    Lacks,
    /// Its input must have one, unless its `sample_rate` is set.
    Needs,
}
