#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dualwave::fuzzing::seg2(bytes));
