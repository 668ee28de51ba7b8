"""Formatting a file's bytes, so that its encoding and line ends stay as they are."""

import codecs

from hydrodsl.editor.formatter import format_text
from hydrodsl.files.decoding import MIXED, likely_encodings, unicode_encoding
from hydrodsl.files.reading import decode_file


def format_bytes(data: bytes, name: str) -> bytes:
    encoding = unicode_encoding(data) or likely_encodings(data)[0]
    text = format_text(decode_file(data, encoding, name), name)
    if b"\r\n" in data.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    if data.startswith(codecs.BOM_UTF16_BE):
        return codecs.BOM_UTF16_BE + text.encode("utf-16-be")
    if data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8-sig"
    return text.encode("utf-8" if encoding == MIXED else encoding)
