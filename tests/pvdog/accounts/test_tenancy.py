import pytest
from django import forms
from django.apps import apps
from django.core.exceptions import ValidationError
from django.shortcuts import get_list_or_404, get_object_or_404
from rest_framework import serializers

from pvdog.base.accounts.models import Member, Operator
from pvdog.base.accounts.tenancy import GuardedModel, TenancyError
from pvdog.base.fleet.models import Array, System
from pvdog.methods.monthly.models import Reading, Verdict
from tests.world import GOOD_KWH, MARCH, add_operator, add_system, enter


def foreign_keys(model):
    return [field for field in model._meta.concrete_fields if field.is_relation]


def models_under(root):
    """Every model from which a chain of foreign keys leads to `root`."""
    found = {root}
    while more := {
        model
        for model in apps.get_models()
        if model not in found and any(key.related_model in found for key in foreign_keys(model))
    }:
        found |= more
    return sorted(found - {root}, key=lambda model: model._meta.label)


TENANT_MODELS = models_under(Operator)


def test_the_guarded_models_are_those_that_lead_to_an_operator():
    assert {System, Array, Verdict} < set(TENANT_MODELS)
    assert {m for m in apps.get_models() if issubclass(m, GuardedModel)} == set(TENANT_MODELS)


@pytest.mark.parametrize("model", TENANT_MODELS, ids=lambda model: model._meta.label)
def test_a_query_without_an_operator_fails(model):
    for query in (
        model.objects.all,
        model.objects.count,
        model._default_manager.all,
        lambda: model.objects.filter(pk=None),
        lambda: model.objects.of(None),
        lambda: get_object_or_404(model, pk=None),
        lambda: get_list_or_404(model),
    ):
        with pytest.raises(TenancyError):
            query()


def test_no_form_field_offers_every_tenants_rows():
    keys = [key for model in TENANT_MODELS for key in foreign_keys(model)]
    for key in (key for key in keys if key.related_model in TENANT_MODELS):
        with pytest.raises(TenancyError):
            key.formfield()
    with pytest.raises(TenancyError):
        forms.modelform_factory(Reading, fields=["system"])


def test_a_serializer_cannot_look_up_another_tenants_row():
    class Careless(serializers.ModelSerializer):
        class Meta:
            model, fields = Verdict, ["system"]

    with pytest.raises(TenancyError):
        Careless().fields["system"].run_validation(System().pk)


def test_an_operator_sees_only_its_own_rows(world):
    rival, _admin = add_operator("Rival")
    enter(add_system(rival), MARCH, GOOD_KWH)
    assert list(System.objects.of(world.operator)) == [world.system]
    assert Array.objects.of(world.operator.pk).get().equipment.system == world.system
    assert [Verdict.objects.of(one).count() for one in (world.operator, rival)] == [0, 1]
    for model in TENANT_MODELS:
        assert not set(model.objects.of(rival)) & set(model.objects.of(world.operator))


def test_related_managers_prefetching_and_deletion_need_no_operator(world):
    enter(world.system, MARCH, GOOD_KWH)
    assert get_object_or_404(world.system.verdicts).end == MARCH.end
    system = System.objects.of(world.operator).prefetch_related("equipment__arrays").get()
    assert [array.kw for array in system.equipment.all()[0].arrays.all()] == [4]
    system.delete()
    assert not Verdict.unscoped.exists()


def test_validation_finds_a_duplicate_and_leaves_the_guard_on(world):
    twin = Member(operator=world.operator, user=world.admin.user, role=world.admin.role)
    with pytest.raises(ValidationError) as refusal:
        twin.full_clean()
    assert refusal.value.error_dict["__all__"][0].code == "unique_together"
    with pytest.raises(TenancyError):
        Member.objects.all()


def test_a_row_cannot_point_at_another_operators_row(world):
    rival, _admin = add_operator("Rival")
    reading = Reading(operator=rival, system=world.system, start=MARCH.start, end=MARCH.end, kwh=1)
    with pytest.raises(TenancyError):
        reading.save()
