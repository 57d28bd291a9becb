// The charts of a report.

drawCharts({
  rate: (figure) => drawRate(figure, data.trends),
  ectopy: (figure) => drawEctopy(figure, data.trends, { label: figure.dataset.label }),
  intervals: (figure) =>
    drawIntervals(figure, data.trends, { height: Number(figure.dataset.height) }),
  poincare: (figure) => drawPoincare(figure, data.trends),
  histogram: (figure) => drawHistogram(figure, data.trends),
  periods: (figure) => drawPeriods(figure, data.periods, figure.dataset.series),
  spectrum: (figure) => drawSpectrum(figure, data.measures, { width: 420, height: 280 }),
  qtc: (figure) => drawQtc(figure, data.measures, { width: 1170 }),
  st: (figure) => drawSt(figure, data.measures, { width: 1170, lead: figure.dataset.lead }),
  median: (figure) => drawMedianBeat(figure, data.measures.beats[figure.dataset.beat]),
});
