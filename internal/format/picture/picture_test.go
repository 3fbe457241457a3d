package picture

import (
	"bytes"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
)

func TestPNMSpellings(t *testing.T) {
	for _, file := range []string{
		"P5 3 1 255\n\x00\x33\xff",
		"P5\r\n3 1\r\n255\r\n\x00\x33\xff",
		"P5\n# by a scanner\n3 1\n1000\n\x00\x00\x00\xc8\x03\xe8",
		"P2\n3 1\n15\n0 3 # a comment\n  15",
		"P3 3 1 5 0 0 0 1 1 1 5 5 5\n",
	} {
		p, err := new(Decoder).Decode([]byte(file))
		if err != nil || !bytes.Equal(p.pix, []byte{0, 51, 255}) {
			t.Errorf("%q: got %+v, with error %v", file, p, err)
		}
	}
	for _, file := range []string{"P2 1 1 15 16", "P2 1 1 15 x", "P2 2 1 15 1", "P5 1 1 0 \x00", "P5 0 1 255 "} {
		if _, err := new(Decoder).Decode([]byte(file)); err == nil {
			t.Errorf("%q was read", file)
		}
	}
}

func readSample(t testing.TB, name string) []byte {
	t.Helper()
	file, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestUnusualPicturesEqualTheirTwins(t *testing.T) {
	levels := func(name string) []uint8 {
		p, err := new(Decoder).Decode(readSample(t, name))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		all := make([]uint8, p.Width*p.Height)
		p.copyTo(all)
		return all
	}
	const scene, lossy = "reference.ppm", 3
	for _, c := range []struct {
		name, twin string
		meanError  int
	}{
		{"fax-group4.tif", "fax-plain.tif", 0}, {"fill-order.tif", scene, 0}, {"planar.tif", scene, 0}, {"grey-alpha.tif", scene, 0},
		{"v5-no-alpha.bmp", scene, 0}, {"bitfields.bmp", scene, 0}, {"webcam-frame.jpg", scene, lossy}, {"sampling-1x4.jpg", scene, lossy},
		{"progressive-restart.jpg", "progressive-restart.png", 0},
	} {
		got, want, total := levels(c.name), levels(c.twin), 0
		for i, v := range want {
			total += max(int(got[i])-int(v), int(v)-int(got[i]))
		}
		if total > c.meanError*len(want) {
			t.Errorf("%s is off by %.2f levels", c.name, float64(total)/float64(len(want)))
		}
	}
}

func TestTablesAreNotPictures(t *testing.T) {
	for _, head := range []string{"BMI,age,height,weight\n22,30,180,71\n", "P2 P3 P4 P5\n1 2 3 4\n", "GIF,PNG\n1,2\n", "II,III\n1,2\n"} {
		if Match([]byte(head)) {
			t.Errorf("%q was taken for a picture", head)
		}
	}
}

// Cubic convolution reproduces a straight line, so this fixes where the crop lies.
func TestResizeKeepsARamp(t *testing.T) {
	ramp := image.NewGray(image.Rect(0, 0, 128, 5))
	for i := range ramp.Pix {
		ramp.Pix[i] = uint8(2 * (i % 128))
	}
	got := make([]uint8, 3*28)
	new(Resizer).Resize(got, grey(ramp), 3, 28, true)
	for i, v := range got {
		// Output x is number x+2 of 32, centred on input 4(x+2)+1.5.
		if want := 8*(i%28+2) + 3; int(v) != want {
			t.Fatalf("level %d is %d, want %d", i, v, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	img := image.NewNRGBA(image.Rect(0, 0, 5, 3))
	for i := range img.Pix {
		img.Pix[i] = uint8(37 * i)
	}
	for _, encode := range []func(io.Writer, image.Image) error{
		png.Encode, bmp.Encode,
		func(w io.Writer, m image.Image) error { return jpeg.Encode(w, m, nil) },
		func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) },
		func(w io.Writer, m image.Image) error { return tiff.Encode(w, m, nil) },
	} {
		var b bytes.Buffer
		if err := encode(&b, img); err != nil {
			f.Fatal(err)
		}
		f.Add(b.Bytes())
	}
	f.Add([]byte("RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"))
	f.Add([]byte("P2 2 1 15 1 #\n2"))
	f.Add([]byte("P6 1 1 999 \x00a\x00b\x00c"))
	for _, name := range []string{"fax-group4.tif", "planar.tif", "grey-alpha.tif", "fill-order.tif", "bitfields.bmp", "progressive-restart.jpg", "webcam-frame.jpg"} {
		f.Add(readSample(f, name))
	}
	var d Decoder
	var r Resizer
	f.Fuzz(func(t *testing.T, file []byte) {
		p, err := d.Decode(file)
		if err != nil {
			return
		}
		if p.Width < 1 || p.Height < 1 || p.Width*p.Height > len(p.pix) {
			t.Fatalf("%d levels for %d×%d", len(p.pix), p.Width, p.Height)
		}
		r.Resize(make([]uint8, 7*9), p, 7, 9, len(file)%2 == 0)
	})
}
