//! Picture files, written by the libraries' encoders or byte by byte.

use std::io::Cursor;

use latfit_io::{Input, Picture, PictureOptions, ReadOptions, Stack};
use tiff::encoder::{Rational, TiffEncoder, colortype};
use tiff::tags::Tag;

/// Two rows of three pixels.
const GREYS: [u8; 6] = [0, 10, 20, 30, 40, 250];

fn open(bytes: &[u8]) -> Result<Stack, String> {
    Stack::new(bytes.to_vec(), "picture", &ReadOptions::default()).map_err(|error| error.to_string())
}

fn first(bytes: &[u8]) -> Result<Picture, String> {
    open(bytes)?.frame(1).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_greys(picture: &Picture, factor: f32) {
    let image = &picture.image;
    assert_eq!([image.width(), image.height()], [3, 2]);
    let is_right = |(value, grey): (&f32, u8)| (value / factor - f32::from(grey)).abs() < 1e-3;
    assert!(image.values().iter().zip(GREYS).all(is_right), "{:?}", image.values());
}

fn png_file(colour: png::ColorType, depth: png::BitDepth, data: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 3, 2);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    file
}

fn tiff_file(write: impl FnOnce(&mut TiffEncoder<&mut Cursor<Vec<u8>>>)) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    write(&mut TiffEncoder::new(&mut file).unwrap());
    file.into_inner()
}

fn mrc_file(sizes: [u32; 3], word: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let mut header = [0; 256];
    header[..4].copy_from_slice(&[sizes[0], sizes[1], sizes[2], 2]);
    header[7..12].copy_from_slice(&[3, 2, 1, 1.5_f32.to_bits(), 1_f32.to_bits()]);
    header[16..19].copy_from_slice(&[1, 2, 3]);
    let frames =
        [1.0, 2.0].into_iter().flat_map(|factor| GREYS.map(|grey| (factor * f32::from(grey)).to_bits()));
    header.into_iter().chain(frames).flat_map(word).collect()
}

fn npy_file(code: &str, is_fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{code}', 'fortran_order': {is_fortran}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}

#[test]
fn png_files_of_any_depth_and_colour_are_read() {
    use png::{BitDepth::*, ColorType::*};
    let repeated = |times: usize| GREYS.iter().flat_map(|&grey| vec![grey; times]).collect::<Vec<_>>();
    assert_greys(&first(&png_file(Grayscale, Eight, &GREYS)).unwrap(), 1.0);
    assert_greys(&first(&png_file(Grayscale, Sixteen, &repeated(2))).unwrap(), 257.0);
    assert_greys(&first(&png_file(Rgb, Eight, &repeated(3))).unwrap(), 1.0);
    let black_on_nothing =
        first(&png_file(GrayscaleAlpha, Eight, GREYS.map(|cover| [0, cover]).as_flattened())).unwrap();
    assert_eq!(black_on_nothing.image.values(), GREYS.map(|cover| 250.0 - f32::from(cover)));
}

#[test]
fn each_page_of_a_tiff_file_is_a_frame_unless_it_is_a_thumbnail() {
    let file = tiff_file(|encoder| {
        encoder.write_image::<colortype::Gray8>(1, 1, &[7]).unwrap();
        encoder.write_image::<colortype::Gray16>(3, 2, &GREYS.map(u16::from)).unwrap();
        encoder.write_image::<colortype::Gray32>(3, 2, &GREYS.map(u32::from)).unwrap();
        encoder.write_image::<colortype::Gray32Float>(3, 2, &GREYS.map(f32::from)).unwrap();
        encoder.write_image::<colortype::RGB8>(3, 2, GREYS.map(|grey| [grey; 3]).as_flattened()).unwrap();
    });
    let stack = open(&file).unwrap();
    assert_eq!(stack.frames(), 4);
    (1..=4).for_each(|number| assert_greys(&stack.frame(number).unwrap(), 1.0));
    assert!(stack.frame(5).unwrap_err().to_string().contains("the last is 4"));
    assert!(stack.picture(&PictureOptions::default()).unwrap().notes[0].contains("first of 4"));
}

#[test]
fn tags_give_a_microscopes_pixel_size_and_do_not_turn_the_picture() {
    let tagged = |description: &str| {
        let file = tiff_file(|encoder| {
            let mut page = encoder.new_image::<colortype::Gray8>(3, 2).unwrap();
            page.resolution(tiff::tags::ResolutionUnit::Inch, Rational { n: 8, d: 1 });
            page.encoder().write_tag(Tag::ImageDescription, description).unwrap();
            page.encoder().write_tag(Tag::Orientation, 6_u16).unwrap();
            page.write_data(&GREYS).unwrap();
        });
        let picture = first(&file).unwrap();
        assert_greys(&picture, 1.0);
        assert!(picture.notes[0].contains("as stored"));
        picture.pixel_size.map(|size| size.to_string())
    };
    assert_eq!(tagged("ImageJ=1.54\nunit=micron\n").as_deref(), Some("0.125 µm"));
    assert_eq!(tagged(r#"<Pixels PhysicalSizeX="0.2" PhysicalSizeXUnit="nm"/>"#).as_deref(), Some("0.2 nm"));
    assert_eq!(tagged("for a printer"), None);
}

#[test]
fn mrc_stacks_are_read_in_either_byte_order() {
    for word in [u32::to_le_bytes, u32::to_be_bytes] {
        let second = open(&mrc_file([3, 2, 2], word)).unwrap().frame(2).unwrap();
        assert_greys(&second, 2.0);
        assert_eq!(second.pixel_size.unwrap().to_string(), "0.5 Å");
    }
}

#[test]
fn arrays_and_matrices_are_pictures_only_when_called_so() {
    let by_columns = npy_file("|u1", "True", "2, 3", &[0, 30, 10, 40, 20, 250]);
    for file in [&npy_file("|u1", "False", "2, 3", &GREYS)[..], &by_columns, b"# z\n0 10 20\n30 40 250\n"] {
        assert_greys(&first(file).unwrap(), 1.0);
        let input = Input::from_bytes(file.to_vec(), "", &ReadOptions::default(), &PictureOptions::default());
        assert!(matches!(input, Ok(Input::Points(_))));
    }
    assert!(first(b"1 2 3\n4 5\n").unwrap_err().contains("this row has 2 pixels"));
}

#[test]
fn a_huge_picture_is_refused_from_its_header() {
    let mut png = png_file(png::ColorType::Grayscale, png::BitDepth::Eight, &GREYS);
    png[16..24].copy_from_slice([20_000_u32.to_be_bytes(); 2].as_flattened());
    let tiff = b"II*\0\x08\0\0\0\x02\0\0\x01\x03\0\x01\0\0\0\x20\x4e\0\0\x01\x01\x03\0\x01\0\0\0\x20\x4e\0\0\0\0\0\0";
    let (mrc, npy) =
        (mrc_file([20_000, 20_000, 1], u32::to_le_bytes), npy_file("|u1", "False", "20000, 20000", &[]));
    for file in [&png[..], tiff, &mrc, &npy] {
        let error = first(file).unwrap_err();
        assert!(error.contains("20000 × 20000 pixels, and the limit is 2^28"), "{error}");
    }
}

#[test]
fn a_damaged_file_gives_an_error_or_a_picture_and_never_a_panic() {
    let tiff = tiff_file(|encoder| encoder.write_image::<colortype::Gray8>(3, 2, &GREYS).unwrap());
    let (png, mrc) = (
        png_file(png::ColorType::Grayscale, png::BitDepth::Eight, &GREYS),
        mrc_file([3, 2, 2], u32::to_le_bytes),
    );
    for file in [tiff, png, mrc, npy_file("|u1", "False", "2, 3", &GREYS)] {
        assert!(first(&file[..file.len() / 2]).is_err());
        for (place, byte) in (0..file.len().min(200)).flat_map(|place| [0, 16, 255].map(|byte| (place, byte)))
        {
            let mut damaged = file.clone();
            damaged[place] = byte;
            for bytes in [&damaged[..], &file[..place]] {
                assert!(first(bytes).err().is_none_or(|error| error.starts_with("picture")));
            }
        }
    }
}
