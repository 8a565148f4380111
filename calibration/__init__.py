"""Recordings in, a frozen model and an honest forecast out."""
