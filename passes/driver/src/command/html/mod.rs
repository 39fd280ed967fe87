pub fn page(_: &[super::Analysed], _: &crate::Options) -> String {
    unimplemented!("HTML")
}
