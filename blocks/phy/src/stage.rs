use crate::Error;

/// One step of a transmitter or receiver, which takes a whole frame at a time.
pub trait Stage {
    /// What is known of a frame. It travels beside the frame's items, and a stage may add to it.
    type Info;
    /// The items taken.
    type Input;
    /// The items made.
    type Output;

    /// Appends to `output` what the stage makes of one frame.
    ///
    /// # Errors
    /// [`Error::WrongInput`] if `input` does not fit `info`.
    fn process(
        &mut self,
        info: &mut Self::Info,
        input: &[Self::Input],
        output: &mut Vec<Self::Output>,
    ) -> Result<(), Error>;

    /// Like [`process`](Self::process), but replaces the contents of `output` and lends them back.
    fn run<'a>(
        &mut self,
        info: &mut Self::Info,
        input: &[Self::Input],
        output: &'a mut Vec<Self::Output>,
    ) -> Result<&'a [Self::Output], Error> {
        output.clear();
        self.process(info, input, output)?;
        Ok(output)
    }
}

/// Lengthens `output` by `len` default items and lends those.
pub(crate) fn grow<T: Clone + Default>(output: &mut Vec<T>, len: usize) -> &mut [T] {
    let old_len = output.len();
    output.resize(old_len + len, T::default());
    &mut output[old_len..]
}
