package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"strconv"
)

// pnmHeader matches the kind, width, height and white level of a PGM (P2 in text,
// P5 in binary) or of its colour sibling PPM (P3, P6).
var pnmHeader = regexp.MustCompile(`^P([2356])` + pnmNumber + pnmNumber + pnmNumber + `\s`)

const pnmNumber = `(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})`

type pnm struct {
	width, height, white, channels int
	text                           bool
	body                           []byte
}

func parsePNM(file []byte) (*pnm, error) {
	fields := pnmHeader.FindSubmatch(file[:min(len(file), HeadSize)])
	if fields == nil {
		return nil, errors.New("its header is damaged")
	}
	var numbers [4]int
	for i := range numbers {
		numbers[i], _ = strconv.Atoi(string(fields[1+i])) // at most nine digits
	}
	kind := numbers[0]
	p := &pnm{width: numbers[1], height: numbers[2], white: numbers[3], channels: 1, text: kind < 4, body: file[len(fields[0]):]}
	if kind%3 == 0 {
		p.channels = 3
	}
	if p.white < 1 || p.white > 0xffff {
		return nil, fmt.Errorf("its white level is %d, not from 1 to 65535", p.white)
	}
	return p, nil
}

func pnmConfig(file []byte) (image.Config, error) {
	p, err := parsePNM(file)
	if err != nil {
		return image.Config{}, err
	}
	return image.Config{Width: p.width, Height: p.height}, nil
}

func decodePNM(file []byte) (image.Image, error) {
	p, err := parsePNM(file)
	if err != nil {
		return nil, err
	}
	img := image.NewGray(image.Rect(0, 0, p.width, p.height))
	// A header that ends in CRLF would otherwise shift every pixel by one.
	if !p.text && p.white < 256 && len(p.body) == len(img.Pix)*p.channels+1 && bytes.HasPrefix(file[len(file)-len(p.body)-1:], []byte("\r\n")) {
		p.body = p.body[1:]
	}
	if !p.text && p.channels == 1 && p.white == 255 && len(p.body) >= len(img.Pix) { // the usual kind
		copy(img.Pix, p.body)
		return img, nil
	}
	white, highest := uint32(p.white), uint32(0)
	for i := range img.Pix {
		var c [3]uint32
		for j := range p.channels {
			v, err := p.next()
			if err != nil {
				return nil, err
			}
			if v > white {
				return nil, fmt.Errorf("pixel %d is %d, above the white level %d", i+1, v, white)
			}
			c[j], highest = (v*255+white/2)/white, max(highest, v)
		}
		if p.channels == 3 {
			c[0] = luma(c[0], c[1], c[2])
		}
		img.Pix[i] = uint8(c[0])
	}
	if white > 255 {
		return narrowed{img, int(highest * 0xffff / white)}, nil
	}
	return img, nil
}

// next takes one sample from the body.
func (p *pnm) next() (v uint32, err error) {
	size := 1
	if p.white > 255 && !p.text {
		size = 2
	}
	for p.text && len(p.body) > 0 && (p.body[0] <= ' ' || p.body[0] == '#') {
		skip := 1
		if p.body[0] == '#' {
			if skip = bytes.IndexAny(p.body, "\r\n"); skip < 0 {
				skip = len(p.body)
			}
		}
		p.body = p.body[skip:]
	}
	if len(p.body) < size {
		return 0, io.ErrUnexpectedEOF
	}
	if p.text {
		for size < len(p.body) && p.body[size] > ' ' {
			size++
		}
		n, err := strconv.ParseUint(string(p.body[:size]), 10, 32)
		if err != nil {
			return 0, fmt.Errorf("%.20q is not a level", p.body[:size])
		}
		v = uint32(n)
	} else {
		for _, b := range p.body[:size] {
			v = v<<8 | uint32(b)
		}
	}
	p.body = p.body[size:]
	return v, nil
}
