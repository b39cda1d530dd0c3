//! Pixels in a scene.

use base64::Engine;
use tiny_skia::{Pixmap, PremultipliedColorU8};

use super::path::Point;

/// A block of pixels, stretched over a rectangle.
pub struct Raster {
    /// The top left corner and the size, in the scene.
    pub corner: Point,
    pub size: Point,
    pub width: usize,
    /// Red, green and blue, row after row.
    pub pixels: Vec<[u8; 3]>,
}

impl Raster {
    fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// An SVG element that holds the pixels as a PNG file.
    pub fn element(&self) -> String {
        let is_grey = self.pixels.iter().all(|[red, green, blue]| red == green && green == blue);
        let grey: Vec<u8> = self.pixels.iter().filter(|_| is_grey).map(|pixel| pixel[0]).collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height() as u32);
        encoder.set_color(if is_grey { png::ColorType::Grayscale } else { png::ColorType::Rgb });
        encoder.set_compression(png::Compression::Fast);
        let data = if is_grey { &grey } else { self.pixels.as_flattened() };
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(data))
            .expect("encoding into memory does not fail");
        let ([x, y], [width, height]) = (self.corner, self.size);
        let style = if width > 2.0 * self.width as f64 { " style=\"image-rendering:pixelated\"" } else { "" };
        format!(
            "<image x=\"{x:.2}\" y=\"{y:.2}\" width=\"{width:.2}\" height=\"{height:.2}\" preserveAspectRatio=\"none\"{style} \
             xlink:href=\"data:image/png;base64,{}\"/>",
            base64::engine::general_purpose::STANDARD.encode(file)
        )
    }

    /// Enlarged pixels stay square, and are blended only where they meet.
    pub fn paint(&self, canvas: &mut Pixmap, scale: f64) {
        let (counts, limits) = ([self.width, self.height()], [canvas.width(), canvas.height()]);
        // For each axis and place on the canvas: the two pixels that it lies between, and the second's share.
        let [columns, rows] = [0, 1].map(|axis| {
            let (start, length) = (self.corner[axis] * scale, self.size[axis] * scale);
            let zoom = length / counts[axis] as f64;
            let places =
                start.round() as usize..((start + length).round() as usize).min(limits[axis] as usize);
            let source = |place: usize| {
                let at = ((place as f64 + 0.5 - start) / zoom - 0.5).max(0.0);
                let share = ((at.fract() - 0.5) * zoom.max(1.0) + 0.5).clamp(0.0, 1.0);
                (place, [0, 1].map(|step| (at as usize + step).min(counts[axis] - 1)), (256.0 * share) as u32)
            };
            places.map(source).collect::<Vec<_>>()
        });
        let mix = |a: u32, b: u32, share: u32| (a * (256 - share) + b * share) >> 8;
        let out = canvas.pixels_mut();
        for &(y, [above, below], down) in &rows {
            let (above, below) = (&self.pixels[above * self.width..], &self.pixels[below * self.width..]);
            for &(x, [left, right], across) in &columns {
                let along =
                    |row: &[[u8; 3]], i: usize| mix(row[left][i].into(), row[right][i].into(), across);
                let channel = |i| mix(along(above, i), along(below, i), down) as u8;
                let colour = PremultipliedColorU8::from_rgba(channel(0), channel(1), channel(2), u8::MAX);
                out[y * limits[0] as usize + x] = colour.unwrap_or(PremultipliedColorU8::TRANSPARENT);
            }
        }
    }
}
