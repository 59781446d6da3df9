from django import template

register = template.Library()


@register.simple_tag
def visit_signatures(participant: object) -> dict:
    return {}


@register.simple_tag
def otu_signature(outcome: object) -> str:
    return ""
