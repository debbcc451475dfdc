// The frame of every PDF. With `data.paper` it is on the laboratory's paper: letterhead, number, signatures.
#import "blocks.typ": faint, house-style, ink, render, tones

#let data = json(bytes(sys.inputs.data))
#let paper = data.paper
#let serif = ("Libertinus Serif", "DejaVu Sans")
#let small(body) = text(size: 7pt, fill: faint, body)
#let hairline = 0.4pt + luma(190)
// What repeats on every page must fit its margin. The first page has it in full.
#let clipped(words, most) = {
  let letters = words.replace("\n", " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join() }
}

#set document(
  title: if paper == none { data.title } else { data.title + " " + paper.number },
  author: if paper == none { () } else { paper.laboratory },
  date: auto,
)
#show: house-style
#show heading.where(level: 1): it => block(
  width: 100%, inset: (bottom: 4pt), stroke: (bottom: hairline), sticky: true, above: 1.7em, below: 1em,
  text(font: serif, size: 13pt, it.body),
)
#show heading.where(level: 2): set text(size: 9pt)

#set page(
  paper: "a4",
  margin: (x: 20mm, top: if data.marks.len() > 1 { 30mm } else { 25mm }, bottom: 23mm),
  header: context {
    if data.marks.len() > 0 {
      align(center, text(size: 8pt, fill: tones.bad, weight: "bold", data.marks.join(linebreak())))
    }
    if counter(page).get().first() > 1 {
      let sides = if paper == none { (clipped(data.title, 90), "") } else {
        (clipped(paper.laboratory, 90), data.title + " " + clipped(paper.number, 60))
      }
      block(width: 100%, above: 0.8em, inset: (bottom: 4pt), stroke: (bottom: 0.7pt + ink), grid(
        columns: (1fr, 1fr),
        column-gutter: 2em,
        align: (left + bottom, right + bottom),
        ..sides.map(small),
      ))
    }
  },
  footer: context block(width: 100%, inset: (top: 5pt), stroke: (top: hairline), grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    small(data.footer), small[Page #counter(page).display() of #counter(page).final().first()],
  )),
  background: if paper != none and paper.watermark != "" {
    rotate(-52deg, box(width: 400mm, align(center, text(
      size: if paper.watermark.len() > 10 { 66pt } else { 100pt },
      weight: "bold", fill: tones.bad.lighten(90%), paper.watermark,
    ))))
  },
)

#let letterhead() = block(width: 100%, inset: (bottom: 9pt), stroke: (bottom: 1.4pt + ink), grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  {
    let size = if paper.laboratory.clusters().len() > 60 { 13pt } else { 17pt }
    text(font: serif, size: size, weight: "bold", fill: ink, paper.laboratory)
    for line in paper.lines { block(above: 0.9em, text(size: 8pt, fill: faint, line)) }
  },
  if paper.logo != none {
    let logo = image.with(paper.logo, alt: "The laboratory's logo")
    context if measure(logo(height: 20mm)).width > 45mm { logo(width: 45mm) } else { logo(height: 20mm) }
  },
))

#let title(size) = {
  text(font: serif, size: size, weight: "bold", fill: ink, data.title)
  if data.subtitle != "" { block(above: 1.2em, text(size: 9.5pt, fill: faint, data.subtitle)) }
}

#let number() = context {
  let shown = text(size: if paper.number.len() > 28 { 8pt } else { 10.5pt }, weight: "bold", paper.number)
  let width = calc.clamp(measure(shown).width.mm() + 6, 50, 72) * 1mm
  box(width: width, stroke: 0.7pt + ink, inset: 7pt, {
    set align(left)
    small[Number]
    block(above: 0.6em, shown)
    block(above: 1em, small[Date of issue])
    block(above: 0.6em, paper.issued)
  })
}

#let signatures() = block(width: 100%, breakable: false, above: 8mm, grid(
  columns: (1fr, 1fr, 24mm),
  align: top,
  column-gutter: 9mm,
  ..paper.signers.map(((role, name)) => {
    block(width: 100%, height: 14mm, stroke: (bottom: 0.6pt + ink))
    block(above: 0.6em, small(role))
    block(above: 0.6em, if name == "" { small[Name:] } else { name })
  }),
  circle(radius: 12mm, stroke: (paint: luma(170), thickness: 0.5pt, dash: "dashed"), align(
    center + horizon, small[Seal],
  )),
))

#if paper == none {
  block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 1pt + ink), below: 1.4em, title(19pt))
} else {
  if paper.attachment != none {
    pdf.attach(
      paper.attachment,
      relationship: "alternative",
      mime-type: "application/xml",
      description: "Digital Calibration Certificate, schema 3.3.0",
    )
  }
  letterhead()
  if paper.signed_on_cover { place(bottom, float: true, clearance: 3mm, signatures()) }
  block(above: 7mm, below: 6mm, grid(
    columns: (1fr, auto), column-gutter: 6mm, align: horizon, title(25pt), number(),
  ))
  set par(spacing: 1.2em)
  render(paper.cover)
}
#render(data.body)
#if paper != none and not paper.signed_on_cover { signatures() }
#block(above: 1.8em, width: 100%, align(center, small[— End of the #data.called —]))
