namespace FastVi.Kernels.Contact;

/// <summary>The shares of its full step that a contact takes along its normal and along its tangents.</summary>
internal readonly record struct Relaxations(double Normal, double Tangent)
{
    /// <summary>The share of a change of impulse that reaches the bodies' motions. The steps are that much longer.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>Whether a sliding contact takes a shorter normal step. Long steps need that, but it can stall a solve to the end.</summary>
    public bool DampsSliding { get; init; }

    /// <summary>Whether the sweep may pass over contacts that are far from closing and have no impulse.</summary>
    public bool SkipsIdle { get; init; }
}
