// The blocks of reports/document.py on a page. Strings are placed as they are, never evaluated.

#let ink = rgb("#17324d")
#let faint = luma(105)
#let tones = (
  warning: rgb("#b26a00"),
  good: rgb("#00704f"),
  bad: rgb("#b3261e"),
  info: rgb("#0072b2"),
)

#let house-style(body) = {
  set text(font: ("DejaVu Sans", "Libertinus Serif"), size: 8.5pt, hyphenate: false, ligatures: false)
  set par(leading: 0.6em, spacing: 1em)
  show heading: set text(fill: ink)
  show heading.where(level: 1): set text(size: 11.5pt)
  show heading.where(level: 2): set text(size: 9.5pt)
  show heading: set block(above: 1.6em, below: 0.8em)
  // A long serial or file name has no place to break, and would run over its neighbours.
  show regex("[\\p{Latin}\\p{Cyrillic}\\p{Greek}0-9_.]{26,}"): it => {
    it.text.clusters().chunks(5).map(letters => box(letters.join())).join()
  }
  body
}

#let notice(body, tone, sticky: false) = block(
  width: 100%,
  inset: (x: 8pt, y: 6pt),
  spacing: 0.7em,
  sticky: sticky,
  fill: tones.at(tone).lighten(92%),
  stroke: (left: 2pt + tones.at(tone)),
  body,
)

// A short list stays on one page, and so a decision rule with its verdict.
#let facts(rows) = block(breakable: rows.len() > 6 or rows.flatten().map(str.len).sum(default: 0) > 900, grid(
  columns: (32%, 1fr),
  column-gutter: 1em,
  row-gutter: 0.65em,
  ..rows.map(((label, value)) => (text(fill: faint, label), value)).flatten(),
))

#let data-table(it) = layout(page => {
  let sides = (left: left, right: right, center: center)
  let made(columns) = table(
    columns: columns,
    align: (x, y) => sides.at(it.align.at(x)) + if y == 0 { bottom } else { top },
    inset: (x: 4pt, y: 3.5pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(210) }),
    table.header(..it.columns.map(name => text(fill: ink, weight: "bold", name))),
    ..it.rows.zip(it.strong).map(((row, bold)) => row.map(cell => table.cell(
      // A row stays on one page, unless it is a long text that may not fit on any.
      breakable: cell.len() > 600, if bold { strong(cell) } else { cell },
    ))).flatten(),
  )
  let size = if it.columns.len() > 6 { 7pt } else { 8pt }
  set text(size: size)
  let needed(words, bold) = measure(text(size: size, if bold { strong(words) } else { words })).width
  // Spare width is shared out evenly; a table that is too wide wraps its cells instead.
  let widths = range(it.columns.len()).map(x => calc.max(
    needed(it.columns.at(x), true),
    ..it.rows.zip(it.strong).map(((row, bold)) => needed(row.at(x), bold)),
  ) + 8.1pt)
  let spare = (page.width - widths.sum()) / widths.len()
  // Only the widest columns give way, so that a long name never breaks a number.
  let (room, most) = (page.width, page.width)
  for (done, width) in widths.sorted().enumerate() {
    most = room / (widths.len() - done)
    if width > most { break }
    room -= width
  }
  let whole = made(widths.map(width => if spare >= 0pt { width + spare } else { calc.min(width, most) }))
  let tall = it.rows.len() > if spare < 0pt { 3 } else { 16 }
  block(breakable: tall, above: 1.4em, below: 1.4em, {
    if it.title != "" { block(sticky: true, below: 0.5em, text(size: 8.5pt, strong(it.title))) }
    whole
  })
})

#let render(blocks) = for (place, it) in blocks.enumerate() {
  if it.kind == "heading" {
    if it.new_page { pagebreak(weak: true) }
    heading(level: it.level, it.text)
  } else if it.kind == "text" {
    par(if it.style == "strong" { strong(it.text) } else if it.style == "note" {
      text(size: 7.5pt, fill: faint, it.text)
    } else { it.text })
  } else if it.kind == "notice" {
    notice(
      if it.tone == "warning" { strong("Warning: ") + it.text } else if it.tone == "info" { it.text } else {
        strong(it.text)
      },
      it.tone,
      sticky: it.tone in ("good", "bad") and blocks.at(place + 1, default: it).kind == "facts",
    )
  } else if it.kind == "facts" {
    facts(it.rows)
  } else if it.kind == "table" {
    data-table(it)
  } else {
    block(breakable: false, width: 100%, above: 1.3em, below: 1.3em, {
      align(center, image(it.file, width: calc.min(it.width_in / 6.7, 1) * 100%, alt: it.caption))
      block(above: 0.5em, text(size: 7.5pt, fill: faint, it.caption))
    })
  }
}
