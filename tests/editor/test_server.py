"""`hydrodsl lsp` as a process, through a client of the protocol."""

import asyncio
import sys

import pytest

pytest.importorskip("pygls")

from lsprotocol import types
from pygls.lsp.client import LanguageClient

# The wave takes two units of UTF-16 and four of UTF-8.
MODEL = """horizon { start = 2024-01-01; steps = 2 months }
reservoir "🌊" { inflow = table("q.csv", "Q") kcfs; downstream = Lowr }
reservoir Lower{ forebay = 9 m; tailwater = 1 m; plant { efficiency = 90 %; capacity = 5 MW } }
objective { maximize energy }
""".replace("\n", "\r\n")
MENDED = MODEL.replace("Lowr", "Lower")


class Editor:
    def __init__(self, folder, encoding):
        self.client = LanguageClient("test", "1")
        self.file = types.TextDocumentIdentifier((folder / "my river.cascade").as_uri())
        self.encoding = encoding
        self.published = asyncio.Queue()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def publish(params):
            self.published.put_nowait(params)

    async def start(self):
        await self.client.start_io(sys.executable, "-m", "hydrodsl", "lsp", "--stdio")
        general = types.GeneralClientCapabilities(position_encodings=[self.encoding])
        capabilities = types.ClientCapabilities(general=general)
        await self.client.initialize_async(types.InitializeParams(capabilities))
        self.client.initialized(types.InitializedParams())
        item = types.TextDocumentItem(self.file.uri, "cascade", 1, MODEL)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text, version):
        file = types.VersionedTextDocumentIdentifier(version, self.file.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(file, [change]))

    async def diagnostics(self, version):
        while (params := await self.published.get()).version != version:
            pass
        return list(params.diagnostics)

    async def stop(self):
        await self.client.shutdown_async(None)
        self.client.exit(None)
        await self.client.stop()


def on_line_1(start, end):
    return types.Range(types.Position(1, start), types.Position(1, end))


async def edit(editor, table, extra):
    client, file = editor.client, editor.file
    lower, unit = 64 + extra, 45 + extra  # in characters, `Lowr` is at 64 and `kcfs` at 45

    gap, name = await editor.diagnostics(1)
    assert (name.range, name.source) == (on_line_1(lower, lower + 4), "hydrodsl")
    assert "did you mean `Lower`?" in name.message
    cell = gap.related_information[0].location
    assert (gap.code, cell.uri, cell.range.start.line) == ("E313", table.as_uri(), 2)

    there = types.Position(1, lower + 2)
    offers = await client.text_document_completion_async(types.CompletionParams(file, there))
    assert [offer.label for offer in offers] == ['"🌊"', "Lower"]
    assert offers[1].text_edit.range == on_line_1(lower, lower + 2)

    editor.type("horizon {", 2)
    editor.type(MENDED, 3)
    assert [found.code for found in await editor.diagnostics(3)] == ["E313"]
    table.write_text("Q\n1\n2\n")
    client.text_document_did_save(types.DidSaveTextDocumentParams(file))
    assert all(d.severity != types.DiagnosticSeverity.Error for d in await editor.diagnostics(3))

    found = await client.text_document_definition_async(types.DefinitionParams(file, there))
    assert (found.uri, found.range.start) == (file.uri, types.Position(2, 10))
    in_name = types.DefinitionParams(file, types.Position(1, 36))
    assert (await client.text_document_definition_async(in_name)).uri == table.as_uri()

    told = await client.text_document_hover_async(types.HoverParams(file, types.Position(1, unit)))
    assert "1 kcfs = 28.31685 m3/s" in told.contents.value
    assert told.range == on_line_1(unit, unit + 4)

    outline = await client.text_document_document_symbol_async(types.DocumentSymbolParams(file))
    assert [symbol.name for symbol in outline] == ['"🌊"', "Lower"]

    options = types.DocumentFormattingParams(file, types.FormattingOptions(2, True))
    (change,) = await client.text_document_formatting_async(options)
    assert change.new_text == MENDED.replace("Lower{", "Lower {")
    assert change.range == types.Range(types.Position(0, 0), types.Position(4, 0))

    client.text_document_did_close(types.DidCloseTextDocumentParams(file))
    assert await editor.diagnostics(None) == []


@pytest.mark.parametrize(("encoding", "extra"), [("utf-16", 1), ("utf-8", 3)])
def test_an_editing_session(tmp_path, encoding, extra):
    table = tmp_path / "q.csv"
    table.write_text("Q\n1\nn/a\n")

    async def run():
        editor = Editor(tmp_path, encoding)
        await editor.start()
        try:
            await edit(editor, table, extra)
        finally:
            await editor.stop()

    asyncio.run(asyncio.wait_for(run(), 120))
