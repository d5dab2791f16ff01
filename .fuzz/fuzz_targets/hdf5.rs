#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dualwave::fuzzing::hdf5(bytes));
