<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="cholera" name="Cholera, with a water reservoir">
    <listOfFunctionDefinitions>
      <functionDefinition id="contact">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>k</ci></bvar><bvar><ci>x</ci></bvar><bvar><ci>y</ci></bvar>
            <apply><times/><ci>k</ci><ci>x</ci><ci>y</ci></apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfUnitDefinitions>
      <unitDefinition id="time"><listOfUnits><unit kind="second" multiplier="604800"/></listOfUnits></unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="town" size="1"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" name="Susceptible" compartment="town" initialConcentration="990"/>
      <species id="I" name="Infected" compartment="town" initialConcentration="10"/>
      <species id="R" name="Recovered" compartment="town" initialConcentration="0"/>
      <species id="W" name="Bacteria in the water" compartment="town" initialConcentration="0"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" value="0.002" constant="false"/>
      <parameter id="xi" value="3"/>
      <parameter id="cases" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="cases">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><ci>I</ci><ci>R</ci></apply></math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="infection" reversible="false">
        <listOfReactants><speciesReference species="S"/></listOfReactants>
        <listOfProducts><speciesReference species="I"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="W"/></listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>town</ci><apply><ci>contact</ci><ci>beta</ci><ci>S</ci><ci>W</ci></apply></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="recovery" reversible="false">
        <listOfReactants><speciesReference species="I"/></listOfReactants>
        <listOfProducts><speciesReference species="R"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>town</ci><ci>k</ci><ci>I</ci></apply></math>
          <listOfParameters><parameter id="k" value="1.5"/></listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="shedding" reversible="false">
        <listOfProducts><speciesReference species="W"/></listOfProducts>
        <listOfModifiers><modifierSpeciesReference species="I"/></listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>town</ci><ci>xi</ci><ci>I</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="decay" reversible="false">
        <listOfReactants><speciesReference species="W"/></listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>town</ci><ci>k</ci><ci>W</ci></apply></math>
          <listOfParameters><parameter id="k" value="2"/></listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
    <listOfEvents>
      <event name="Chlorination">
        <trigger>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <geq/><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol><cn>6</cn>
            </apply>
          </math>
        </trigger>
        <listOfEventAssignments>
          <eventAssignment variable="beta">
            <math xmlns="http://www.w3.org/1998/Math/MathML"><cn type="e-notation">1.58<sep/>-7</cn></math>
          </eventAssignment>
        </listOfEventAssignments>
      </event>
    </listOfEvents>
  </model>
</sbml>
