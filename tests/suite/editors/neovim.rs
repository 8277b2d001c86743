//! The manual's set-up, in headless Neovim.

use crate::support::{Folder, JCP, Ran, repository};

const ASK: &str = r#"
vim.cmd("edit conditioned/query.sql")
vim.wait(20000, function() return #vim.diagnostic.get(0) == 2 end)
for _, found in ipairs(vim.diagnostic.get(0)) do
  io.write(found.lnum + 1, ": ", found.message, "\n")
end
local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 0, character = 7 } }
for _, answer in pairs(vim.lsp.buf_request_sync(0, "textDocument/hover", place, 20000)) do
  io.write(answer.result.contents.value, "\n")
end
"#;

#[test]
#[ignore = "needs Neovim"]
fn it_dims_reports_and_explains() {
    let page = std::fs::read_to_string(repository().join("docs/editors.md")).unwrap();
    let setup = page.split("```").find_map(|block| block.strip_prefix("lua\n")).unwrap();
    let folder = Folder::with(&[
        (
            "Cargo.toml",
            "[package]\nname = 'p'\n[features]\ntls = []\n[package.metadata.jcp]\nsource = 'conditioned'",
        ),
        ("conditioned/query.sql", "--#if tls\na\n--#endif\n/*$tsl$*/\n"),
        ("init.lua", &setup.replace("{ \"jcp\",", &format!("{{ {JCP:?},"))),
        ("ask.lua", ASK),
    ]);
    let mut neovim = folder
        .command("nvim", "--headless -n -i NONE -u init.lua -c 'luafile ask.lua' -c quitall!");
    Ran::of(neovim.env("XDG_STATE_HOME", &folder.root).env("XDG_CACHE_HOME", &folder.root), "")
        .ok()
        .says("2: this branch is off")
        .says("4: unknown variable or token `tsl`")
        .says("tls = false");
}
