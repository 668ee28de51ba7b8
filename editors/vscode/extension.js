// Starts `hydrodsl lsp` for .cascade files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("hydrodsl").get("path");
  const files = vscode.workspace.createFileSystemWatcher("**/*.{cascade,csv,tsv,txt,xlsx,xls,ods,json,gz}");
  context.subscriptions.push(files);
  client = new LanguageClient(
    "hydrodsl",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "cascade" }], synchronize: { fileEvents: files } },
  );
  await client.start();
};

exports.deactivate = () => client?.stop();
