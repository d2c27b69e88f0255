// Lays out the content of pages.py or comparison_pages.py. It arrives as JSON, so that no text of a user's is ever read as markup.
#let data = json(bytes(sys.inputs.content))
#let (ink, grey, red) = (rgb("#17456b"), rgb("#566372"), rgb("#b3261e"))

#set document(title: data.title + ", " + data.number, author: data.lab,
  date: datetime(year: data.day.at(0), month: data.day.at(1), day: data.day.at(2)))
#set text(font: ("Libertinus Serif", "New Computer Modern"), size: 10.5pt, fill: rgb("#1d2733"), lang: "en",
  number-width: "tabular", ligatures: false)
#set par(leading: 0.5em, spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 25mm, bottom: 22mm),
  header: text(8.5pt, grid(columns: (1fr, auto), gutter: 1em, align: bottom,
    text(grey)[#data.title · #data.number],
    align(right, text(red, weight: "bold", data.marks.join("\n"))))),
  footer: context text(8.5pt, grey, grid(columns: (1fr, auto), gutter: 1em,
    data.footer,
    [Page #counter(page).display() of #counter(page).final().first()])),
)
#show heading: set text(weight: "semibold")
#show heading.where(level: 1): set text(13pt, ink)
#show heading.where(level: 1): set block(above: 1.3em, below: 0.65em)
#show heading.where(level: 2): set text(10.5pt)

#if data.dcc != none {
  pdf.attach("dcc.xml", bytes(data.dcc), relationship: "alternative", mime-type: "application/xml",
    description: "Digital Calibration Certificate")
}

// A word too long for its column may break anywhere.
#let loose(words, most: 30) = {
  if words.len() < most { return words }  // A show rule for each cell of a long table takes much memory.
  show regex("\\S{" + str(most) + ",}"): word => word.text.clusters().map(box).join()
  words
}

#let figures(part) = {
  set text(9pt)
  let is-long = part.rows.len() > 16 or part.rows.flatten().any(cell => cell.len() > 120 or "\n" in cell)
  block(above: 0.8em, below: 1em, breakable: is-long, table(
    columns: part.columns.map(column => column.width * 1fr),
    align: part.columns.map(column => if column.left { left } else { right }),
    inset: (x: 4pt, y: 3.3pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + ink } else { 0.3pt + rgb("#d0d7df") }),
    fill: (_, y) => if y == 0 { rgb("#edf2f7") },
    table.header(..part.columns.map(column => text(weight: "semibold", column.head))),
    ..part.rows.flatten().map(loose),
  ))
}

#grid(columns: (1fr, auto), gutter: 2em,
  [#text(15pt, ink, weight: "semibold", loose(data.lab)) \ #text(9.5pt, grey, loose(data.address))],
  if data.logo != none { box(width: 48mm, align(right, context {
    let size = measure(image(bytes(data.logo)))
    image(bytes(data.logo), width: calc.min(48mm, 20mm * (size.width / size.height)), alt: "The laboratory's logo")
  })) })
#line(length: 100%, stroke: 1.2pt + ink)
#block(above: 1.8em, below: 1.5em, text(25pt, ink, data.title) + block(above: 1em, text(13pt, loose(data.number, most: 65))))

#for part in data.blocks {
  if part.kind == "annex" {
    pagebreak(weak: true)
    block(text(18pt, ink, part.text))
  } else if part.kind == "heading" {
    heading(level: 1, part.text)
  } else if part.kind == "subheading" {
    heading(level: 2, part.text)
  } else if part.kind == "bullets" {
    list(..part.lines.map(loose))
  } else if part.kind == "facts" {
    let leads = part.at("leads", default: false)  // It stays on the page of what follows it.
    set block(spacing: 0.65em, breakable: not leads, sticky: leads)
    grid(columns: (42mm, 1fr), row-gutter: 0.65em,
      ..part.rows.map(((name, words)) => (text(grey, name), loose(words, most: 65))).flatten())
  } else if part.kind == "plot" {
    image(bytes(part.svg), format: "svg", width: 100%, alt: part.text)
  } else if part.kind == "table" {
    figures(part)
  } else if part.kind == "note" {
    par(text(9pt, grey, loose(part.text)))
  } else {
    par(loose(part.text))
  }
}

#block(above: 1.8em, width: 100%, align(center, text(grey)[— #data.end —]))
