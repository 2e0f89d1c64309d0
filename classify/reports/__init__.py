"""Results laid out as documents, and documents as terminal text, LaTeX and HTML."""

from classify.reports.layout import document_of
from classify.reports.markup import to_html, to_latex, to_standalone_latex
from classify.reports.terminal import to_text
from classify.results.kinds import renderers

renderers["text"] = lambda result: to_text(document_of(result))
renderers["latex"] = lambda result: to_latex(document_of(result))
renderers["document"] = lambda result: to_standalone_latex(document_of(result))
renderers["html"] = lambda result: to_html(document_of(result))
