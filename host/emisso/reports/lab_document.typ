// A certificate, a notice of unfitness or a protocol, on the laboratory's own paper.
#import "blocks.typ": faint, house-style, ink, render, tones

#let data = json(bytes(sys.inputs.data))
#let serif = ("Libertinus Serif", "DejaVu Sans")
#let small(body) = text(size: 7pt, fill: faint, body)
#let line-pair = 0.4pt + luma(190)

#set document(title: data.title + " " + data.number, author: data.laboratory.name, date: auto)
#show: house-style
#show heading.where(level: 1): it => block(
  width: 100%, inset: (bottom: 4pt), stroke: (bottom: line-pair), sticky: true, above: 1.9em, below: 1em,
  text(font: serif, size: 13pt, it.body),
)
#show heading.where(level: 2): set text(size: 9pt)

#set page(
  paper: "a4",
  margin: (x: 20mm, top: 25mm, bottom: 23mm),
  header: context {
    if data.marks.len() > 0 {
      align(center, text(size: 8pt, fill: tones.bad, weight: "bold", data.marks.join(linebreak())))
    }
    if counter(page).get().first() > 1 {
      block(width: 100%, above: 0.8em, inset: (bottom: 4pt), stroke: (bottom: 0.7pt + ink), grid(
        columns: (1fr, 1fr),
        align: (left + bottom, right + bottom),
        small(data.laboratory.name), small[#data.title #data.number],
      ))
    }
  },
  footer: context block(width: 100%, inset: (top: 5pt), stroke: (top: line-pair), grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    small(data.footer), small[Page #counter(page).display() of #counter(page).final().first()],
  )),
  background: if data.watermark != "" {
    rotate(-52deg, box(width: 400mm, align(center, text(
      size: if data.watermark.len() > 10 { 66pt } else { 100pt },
      weight: "bold", fill: tones.bad.lighten(90%), data.watermark,
    ))))
  },
)

#if data.attachment != none {
  pdf.attach(
    data.attachment,
    relationship: "alternative",
    mime-type: "application/xml",
    description: "Digital Calibration Certificate, schema 3.3.0",
  )
}

#let letterhead = block(width: 100%, inset: (bottom: 9pt), stroke: (bottom: 1.4pt + ink), grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: horizon,
  {
    text(font: serif, size: 17pt, weight: "bold", fill: ink, data.laboratory.name)
    for line in data.laboratory.lines { block(above: 0.9em, text(size: 8pt, fill: faint, line)) }
  },
  if data.logo != none {
    let logo = image.with(data.logo, alt: "The laboratory's logo")
    context if measure(logo(height: 20mm)).width > 45mm { logo(width: 45mm) } else { logo(height: 20mm) }
  },
))

#let title = block(above: 10mm, below: 8mm, grid(
  columns: (1fr, auto),
  column-gutter: 6mm,
  align: horizon,
  {
    text(font: serif, size: 25pt, weight: "bold", fill: ink, data.title)
    block(above: 1.3em, text(size: 9.5pt, fill: faint, data.subtitle))
  },
  box(width: 50mm, stroke: 0.7pt + ink, inset: 7pt, {
    set align(left)
    small[Number]
    block(above: 0.6em, text(size: 10.5pt, weight: "bold", data.number))
    block(above: 1em, small[Date of issue])
    block(above: 0.6em, data.issued)
  }),
))

#let signatures = block(width: 100%, breakable: false, above: 8mm, grid(
  columns: (1fr, 1fr, 30mm),
  column-gutter: 9mm,
  align: bottom,
  ..data.signers.map(((role, name)) => {
    block(width: 100%, height: 16mm, stroke: (bottom: 0.6pt + ink))
    block(above: 0.6em, small(role))
    block(above: 0.6em, if name == "" { small[Name:] } else { name })
  }),
  circle(radius: 14mm, stroke: (paint: luma(170), thickness: 0.5pt, dash: "dashed"), align(
    center + horizon, small[Seal],
  )),
))

#letterhead
#if data.signed_on_cover { place(bottom, float: true, clearance: 3mm, signatures) }
#title
#{
  set text(size: 9pt)
  set par(spacing: 1.2em)
  render(data.cover)
}
#render(data.body)
#if not data.signed_on_cover { signatures }
#block(above: 1.8em, width: 100%, align(center, small[— End of the #lower(data.title) —]))
