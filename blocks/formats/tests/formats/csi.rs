use airloom_formats::csi::{Frame, Writer};
use airloom_link::mac::Address;
use num_complex::Complex32;

use crate::support::{Folder, python};

fn table() -> String {
    let mut writer = Writer::new(Vec::new()).unwrap();
    let mut frame = Frame::new(1, 20, 1e-6, "mcs7", 30.0);
    (frame.transmitter, frame.receiver) = (Some(Address([2; 6])), Some(Address::BROADCAST));
    writer.write(&frame, [(-1, Complex32::new(0.25, -1e-7)), (1, Complex32::I)]).unwrap();
    let odd = Frame::new(2, 40, 2e-6, "4,\"5", f32::INFINITY);
    writer.write(&odd, [(7, Complex32::new(f32::NAN, 2.0))]).unwrap();
    String::from_utf8(writer.into_inner()).unwrap()
}

#[test]
fn has_a_row_per_frame_and_subcarrier() {
    let expected = [
        "frame,sample,time_s,transmitter,receiver,rate,snr_db,subcarrier,real,imag",
        "1,20,0.000001000,02:02:02:02:02:02,ff:ff:ff:ff:ff:ff,mcs7,30.00,-1,0.25,-0.0000001",
        "1,20,0.000001000,02:02:02:02:02:02,ff:ff:ff:ff:ff:ff,mcs7,30.00,1,0,1",
        "2,40,0.000002000,,,\"4,\"\"5\",inf,7,NaN,2",
    ];
    assert_eq!(table().lines().collect::<Vec<_>>(), expected);
}

#[test]
#[ignore = "needs Python with pandas"]
fn pandas_loads_it_with_no_options() {
    let script = "import pandas\nt = pandas.read_csv(sys.argv[1])\n\
        print(t.shape, t.transmitter.count(), t.subcarrier.sum(), t['real'].sum(), t.snr_db.dtype)";
    assert_eq!(
        python(script, &[Folder::new().file("a.csv", table())]),
        "(3, 10) 2 7 0.25 float64\n"
    );
}
